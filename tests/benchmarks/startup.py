"""The time to import the package."""

import subprocess
import sys
from collections.abc import Iterator

from tests.benchmarks.peers import Peers
from tests.benchmarks.report import Row


def _import_seconds(modules: str) -> float:
    """Timed inside a new interpreter, whose own start and exit are left out."""
    code = f"from time import perf_counter as now; t = now(); import {modules}; print(now() - t)"
    return float(subprocess.check_output([sys.executable, "-c", code]))


def importing(peers: Peers) -> Iterator[Row]:
    """import pandas_pps, beside importing pandas and xarray."""
    turns = [(_import_seconds("pandas_pps"), _import_seconds("pandas, xarray")) for _ in range(7)]
    ours, theirs = map(min, zip(*turns, strict=True))
    yield Row("`import pandas_pps`", ours, "`import pandas, xarray`", theirs, within=1.3)
