"""Arm means, variances and tests, in NumPy and SciPy alone."""
