"""Leveraged bond futures. Section numbers are those of the leveraged bond futures rulebook."""
