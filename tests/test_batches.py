"""Batches give the same results here, on local processes and on a real Dask cluster."""

import os
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest

import etascore
from benchmarks.validation.common import known_model
from etascore import EtasError, InputError, cluster
from etascore.batches import local_processes, run_batch
from etascore.prediction.bootstrap import bootstrap
from etascore.prediction.forecasting import forecast
from etascore.prediction.simulation import simulate
from etascore.prediction.study import run_study


@pytest.fixture(scope="module")
def fit():
    return etascore.fit(simulate(known_model(200)), mc=2.5, background="silverman")


@pytest.fixture(scope="module")
def dask():
    from distributed import LocalCluster

    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_port": 0,
        "silence_logs": 50,
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as running:
        yield running


def test_a_batch_that_is_given_up_cancels_its_other_tasks():
    started = []
    with ThreadPoolExecutor(1) as executor:
        results = run_batch(lambda item: (started.append(item), time.sleep(0.01)), range(1000), executor)
        next(results)
        results.close()
    assert len(started) < 500


@pytest.mark.slow
def test_local_processes_give_the_same_results_on_one_thread_each(fit):
    with local_processes(2) as executor:
        assert list(run_batch(os.getenv, ["ETAS_THREADS"], executor)) == ["1"]
        there = forecast(fit, runs=300, executor=executor)
        with pytest.raises(EtasError, match="worker process stopped"):
            list(run_batch(os._exit, [1], executor))
    pd.testing.assert_frame_equal(there.events, forecast(fit, runs=300).events, check_exact=True)


@pytest.mark.slow
def test_a_cluster_gives_the_same_results(dask, fit, etas, tmp_path):
    with cluster.dask_cluster(dask.scheduler_address) as executor:
        assert list(run_batch(os.getenv, ["ETAS_THREADS"], executor)) == ["1"]
        there = bootstrap(fit, runs=3, envelopes=False, executor=executor)
    pd.testing.assert_frame_equal(
        there.draws, bootstrap(fit, runs=3, envelopes=False).draws, check_exact=True
    )
    etascore.save(fit, saved := tmp_path / "fit.etas")
    for command in (["forecast", saved, "--runs", 300, "--json"], ["profile", saved, "p", "--json"]):
        assert etas(*command, "--scheduler", dask.scheduler_address).json == etas(*command).json


@pytest.mark.slow
def test_a_study_outlives_a_worker_that_is_killed_midway(dask):
    plan = {"catalogs": 12, "model": known_model(200)}
    victim, finished = psutil.Process(dask.workers[0].pid), []
    with cluster.dask_cluster(dask.scheduler_address) as executor:
        submit = executor.submit

        def kill_after_the_second(future):
            finished.append(future)
            if len(finished) == 2:
                victim.kill()

        def watched(*task):
            (future := submit(*task)).add_done_callback(kill_after_the_second)
            return future

        executor.submit = watched
        there = run_study(plan, executor=executor)
    victim.wait(timeout=10)
    pd.testing.assert_frame_equal(there.estimates, run_study(plan).estimates, check_exact=True)


@pytest.mark.slow
def test_an_address_with_no_scheduler():
    with socket.socket() as reserved:  # Ours, and not listening.
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"), cluster.dask_cluster(address, 0.3):
            pass


@pytest.mark.slow
@pytest.mark.parametrize("address", ["", "no such://kind", "tcp://127.0.0.1", "127.0.0.1:port"])
def test_a_malformed_address(address):
    with pytest.raises(InputError, match="address like"), cluster.dask_cluster(address):
        pass


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setattr(cluster.importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"pip install .dask\["), cluster.dask_cluster(""):
        pass
