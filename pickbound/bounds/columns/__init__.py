"""Column generation, for any problem whose master is an LP over many columns."""
