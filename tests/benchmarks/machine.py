"""The hardware and versions of a run."""

import os
import platform
from pathlib import Path

import psutil

from tests.benchmarks.peers import PYTHON_PEERS, R_PEERS, Peers, version


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor() or platform.machine()


def describe_machine(peers: Peers) -> str:
    packages = ["pandas-pps", "numpy", "scipy", "pandas", "xarray", "pyarrow", "dask"]
    if not peers.ours_only:
        packages += [*PYTHON_PEERS, "R", *R_PEERS]
    versions = ", ".join(f"{name} {version(name) or 'not installed'}" for name in packages)
    return (
        f"{_processor()}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.system()}; load average {psutil.getloadavg()[0]:.1f} at the start.\n"
        f"Python {platform.python_version()}, {versions}.\n"
        "The data are simulated. A time is the best of repeated calls, by the wall clock."
    )
