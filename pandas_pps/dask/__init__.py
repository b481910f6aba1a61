"""Tables larger than memory. Importing this registers `.cre` on Dask DataFrames."""

from pandas_pps._extras import require

require("dask.dataframe", "dask", "pandas_pps.dask")

from pandas_pps.dask.accessor import DaskCreAccessor  # noqa: E402

__all__ = ["DaskCreAccessor"]
