"""The ledger's jobs, a module each. `ledger.Ledger` joins them with those of `audit` and `reports`."""
