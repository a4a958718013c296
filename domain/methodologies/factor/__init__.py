"""Factor indices: one asset with a fixed daily leverage. Section numbers are those of the factor rulebook."""
