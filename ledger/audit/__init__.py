"""Checks that need no trust in the operator."""
