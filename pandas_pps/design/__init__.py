"""Inclusion probabilities, samplers and assignment, in NumPy and SciPy alone."""
