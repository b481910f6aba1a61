import multiprocessing
import pickle
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
import xarray as xr

from pandas_pps.planning import dispatch
from tests.planning.populations import ARMS, villages


def run(executor=None, reps=1100):
    options = {"n_units": 3, "estimators": ["ht_pps", "hajek"], "joint_probs": "exact", "rng": 5}
    return villages().cre.simulate([8, 12], **ARMS, **options, reps=reps, executor=executor)


@pytest.fixture(scope="module")
def serial():
    return run()


def test_threads(serial):
    with ThreadPoolExecutor(2) as pool:
        xr.testing.assert_identical(run(pool), serial)


def test_processes_that_inherit_nothing(serial):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert run(pool, reps=10).sizes["rep"] == 10
        xr.testing.assert_identical(run(pool), serial)


def test_dask(serial):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    # Even with no dashboard the scheduler serves HTTP, so that is kept to loopback too.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(host="127.0.0.1", **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        xr.testing.assert_identical(run(client.get_executor()), serial)


class Elsewhere(Executor):
    """Runs a pickled copy of each call, out of sight of the caller's experiments."""

    def __init__(self, forgetful=False, failing=False):
        self.sizes, self.forgetful, self.failing = [], forgetful, failing

    def submit(self, function, *arguments):
        message, future = pickle.dumps((function, arguments)), Future()
        self.sizes.append(len(message))
        function, arguments = pickle.loads(message)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(dispatch, "_running", {})
            if self.forgetful:
                patch.setattr(dispatch, "_received", {})
            if self.failing:
                future.set_exception(MemoryError("worker"))
            else:
                future.set_result(function(*arguments))
        return future


def test_tasks_are_small_and_a_worker_gets_the_population_once(serial):
    executor = Elsewhere()
    xr.testing.assert_identical(run(executor), serial)
    assert len(executor.sizes) > 8
    assert sum(size > 200 for size in executor.sizes) == 1


def test_workers_that_keep_nothing_still_finish(serial):
    xr.testing.assert_identical(run(Elsewhere(forgetful=True)), serial)


def test_a_workers_error_is_raised_and_nothing_is_left_behind():
    with pytest.raises(MemoryError, match="worker"):
        run(Elsewhere(failing=True))
    assert not dispatch._running
