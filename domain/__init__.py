"""Events, aggregates and the calculation. Nothing here does I/O or reads the clock."""
