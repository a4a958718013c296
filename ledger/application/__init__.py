"""One module for each job of the ledger. `ledger.Ledger` puts them together."""
