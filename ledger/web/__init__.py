"""The console and the HTTP API: thin layers over `Ledger`."""
