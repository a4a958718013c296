"""An underlying and cash, weighted for a target volatility. Section numbers are those of its rulebook."""
