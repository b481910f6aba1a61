"""Parquet files larger than the memory of a Dask cluster's workers."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd

from tests.benchmarks import simulated
from tests.benchmarks.estimation import OUTCOMES, effects_from_cluster_means
from tests.benchmarks.peers import Peers, version
from tests.benchmarks.report import Check, Row, agree, memory

WORKERS, WORKER_LIMIT = 2, 600_000_000
# Every cluster has rows in every file, which is the hardest case for the merge.
FILES, CLUSTERS, STRATA, UNITS_IN_FILE, DRAWN = 160, 2000, 20, 50, 100
DRAW_COLUMNS = ["treatment", "inclusion_prob", "stratum_size"]


def _write(folder: Path) -> pd.DataFrame:
    """Write the files, and return the clusters with their mean outcomes."""
    clusters, totals = simulated.assigned(CLUSTERS, STRATA, FILES * UNITS_IN_FILE), 0
    for k in range(FILES):
        rows = simulated.interview(clusters, UNITS_IN_FILE, len(OUTCOMES), rng=k)
        rows.to_parquet(folder / f"part-{k:03}.parquet", use_dictionary=False)
        totals = totals + rows.groupby("cluster")[OUTCOMES].sum()
    return clusters.join(totals / (FILES * UNITS_IN_FILE), on="cluster")


def _peak_memory(dask_worker) -> int:
    """A worker's largest resident size: Linux's record, or else the largest of Dask's readings."""
    status = Path("/proc/self/status")
    if not status.exists():
        return max(dask_worker.monitor.quantities["memory"])
    return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])


def _same_sample(ours: pd.DataFrame, clusters: pd.DataFrame) -> Check:
    expected = clusters.drop(columns=DRAW_COLUMNS).cre.pps_sample(DRAWN, rng=1)
    if ours["cluster"].value_counts().to_dict() != dict.fromkeys(
        expected["cluster"], FILES * UNITS_IN_FILE
    ):
        return Check(False, "the rows are not those of the clusters that pandas draws")
    columns = ["inclusion_prob", *OUTCOMES]
    found = ours.groupby("cluster")[columns].mean()
    return agree("the clusters that pandas draws; their means", found, expected[columns])


def larger_than_memory(peers: Peers) -> Iterator[Row]:
    """ht_pps and pps_sample on Dask, on 2.6 GB of Parquet in a temporary folder."""
    if version("distributed") is None:
        yield Row("Parquet files on Dask", beside="distributed", theirs="**not installed**")
        return
    import dask.dataframe as dd
    from distributed import Client, LocalCluster

    import pandas_pps.dask  # noqa: F401

    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch, "survey")).mkdir()
        clusters = _write(folder)
        size = sum(file.stat().st_size for file in folder.iterdir())
        cluster = LocalCluster(
            n_workers=WORKERS,
            threads_per_worker=1,
            memory_limit=WORKER_LIMIT,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=scratch,
        )
        with cluster, Client(cluster) as client:
            workers, table = client.run(os.getpid), dd.read_parquet(folder)
            start = perf_counter()
            result = table.cre.ht_pps()
            estimated = perf_counter()
            sample = table.drop(columns=DRAW_COLUMNS).cre.pps_sample(DRAWN, rng=1)
            # Written and not computed, which would gather the whole sample on one worker.
            sample.to_parquet(Path(scratch, "sample"))
            drawn = perf_counter()
            peak = np.max(list(client.run(_peak_memory).values()))
            lasted = Check(client.run(os.getpid) == workers, "no worker was restarted")
        rows = pd.read_parquet(Path(scratch, "sample"))

    limit = WORKERS * WORKER_LIMIT
    job = f"Dask: {FILES * CLUSTERS * UNITS_IN_FILE:,} rows in {FILES} Parquet files"
    beside = f"the limit of {WORKERS} workers of {memory(WORKER_LIMIT)}"
    yield Row(job, size, beside, limit, check=Check(size > limit, "larger"), in_bytes=True)
    check = agree("estimates", result["estimate"], effects_from_cluster_means(clusters, OUTCOMES))
    yield Row(f"… `ht_pps`, {len(OUTCOMES)} outcomes, one run", estimated - start, check=check)
    job = f"… `pps_sample` of {DRAWN} from {CLUSTERS:,}, written to Parquet, one run"
    yield Row(job, drawn - estimated, check=_same_sample(rows, clusters))
    job = "… the peak memory of a worker"
    yield Row(job, peak, "its limit", WORKER_LIMIT, within=1, check=lasted, in_bytes=True)
