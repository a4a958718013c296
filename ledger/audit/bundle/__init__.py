"""The evidence for one level, in a zip that can be checked without the ledger. See docs/bundle-format.md."""
