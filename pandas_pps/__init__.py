"""Cluster-randomized experiments with PPS sampling. Importing this registers `.cre`."""

from pandas_pps._version import __version__
from pandas_pps.errors import DesignError, DesignWarning

__all__ = ["DesignError", "DesignWarning", "__version__"]
