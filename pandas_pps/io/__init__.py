"""Survey files: bytes, then a grid of cells, then a table with typed columns."""

from pandas_pps.io.survey import read_survey

__all__ = ["read_survey"]
