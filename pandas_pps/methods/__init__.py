"""What each `.cre` method does: from a table, through the kernels, to a result."""
