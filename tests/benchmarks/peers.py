"""Finding the peers, and running those that are in R."""

import functools
import importlib.metadata
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.measure import BUDGET_SECONDS, Timed
from tests.benchmarks.report import Check, Row

PYTHON_PEERS = ("svy", "statsmodels")
R_PEERS = ("sampling", "survey", "estimatr")


@functools.cache
def version(package: str) -> str | None:
    """The installed version of a Python package, of one of `R_PEERS` or of `"R"`."""
    if package not in ("R", *R_PEERS):
        try:
            return importlib.metadata.version(package)
        except importlib.metadata.PackageNotFoundError:
            return None
    if shutil.which("Rscript") is None:
        return None
    asked = "getRversion()" if package == "R" else f'packageVersion("{package}")'
    run = subprocess.run(["Rscript", "-e", f"cat(format({asked}))"], capture_output=True, text=True)
    return run.stdout if run.returncode == 0 else None


class Peers:
    """The peers of one run."""

    def __init__(self, ours_only: bool) -> None:
        self.ours_only = ours_only

    def compare(
        self,
        job: str,
        ours: Timed,
        package: str,
        call: str,
        run: Callable[[], Timed],
        check: Callable[[np.ndarray], Check],
        **target: float,
    ) -> Row:
        """`run` a peer and `check` its answer, or say in the row why it was not run."""
        beside = f"{'R ' if package in R_PEERS else ''}{package} {call}"
        if self.ours_only:
            return Row(job, ours.seconds, beside, "skipped", **target)
        if version(package) is None:
            return Row(job, ours.seconds, beside, "**not installed**", **target)
        theirs = run()
        return Row(job, ours.seconds, beside, theirs.seconds, check=check(theirs.answer), **target)


def in_r(job: str, table: pd.DataFrame) -> Timed:
    """Run a job of peers.R on a table of numbers. R keeps the time, so its start is left out."""
    with tempfile.TemporaryDirectory() as folder:
        given, answered = Path(folder, "table"), Path(folder, "answer")
        table.to_numpy(dtype=np.float64).T.tofile(given)
        script = Path(__file__).with_suffix(".R")
        arguments = [job, given, answered, str(BUDGET_SECONDS), *table.columns]
        subprocess.run(["Rscript", script, *arguments], check=True)
        numbers = np.fromfile(answered)
    return Timed(float(numbers[0]), numbers[1:])
