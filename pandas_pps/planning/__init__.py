"""True variance, simulation and power."""
