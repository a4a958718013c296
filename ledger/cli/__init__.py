"""The `index-ledger` command: a thin layer over `ledger.Ledger`. Its modules import little, so that help is quick."""
