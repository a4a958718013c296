"""Checks that need no trust in the operator, and the ledger's jobs that stand on them."""
