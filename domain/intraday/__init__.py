"""Levels between two closes. Replay and live operation both get them from a `Ticker`."""
