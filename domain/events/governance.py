"""Oversight of an index: reviews, complaints and notes."""
