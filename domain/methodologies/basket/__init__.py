"""Baskets: units of several shares, reviewed on a schedule. Section numbers are those of the insider rulebook."""
