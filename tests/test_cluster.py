"""The executor seam on a Dask cluster of two worker processes on loopback."""

import os
import signal
import time

import numpy as np
import pytest
from distributed import Client, LocalCluster

from processing import cluster as cluster_module
from processing.errors import KneelabError
from processing.executor import CLUSTER_VARIABLE, spread
from processing.kinetics.fitting import fit_folds
from processing.kinetics.recipes import Recipe
from processing.pipeline import import_study
from tests.kinetics.cases import walk_examples, write_study
from tests.studies import kneelab


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as running:
        yield running


@pytest.fixture
def use_cluster(cluster, monkeypatch):
    return lambda: monkeypatch.setenv(CLUSTER_VARIABLE, cluster.scheduler_address)


def worker_processes(cluster):
    with Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)
        return set(client.run(os.getpid).values())


def test_work_reaches_the_clusters_workers_in_order(cluster, use_cluster):
    use_cluster()
    outcomes = list(spread(lambda number: (number**2, os.getpid()), range(20)))
    assert [square for square, _ in outcomes] == [number**2 for number in range(20)]
    assert {process for _, process in outcomes} <= worker_processes(cluster)


def test_a_task_whose_worker_dies_is_done_again(use_cluster, tmp_path):
    def square(number):
        if number == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        time.sleep(0.01)
        return number**2

    use_cluster()
    assert list(spread(square, range(12))) == [number**2 for number in range(12)]
    assert (tmp_path / "died").exists()


def test_an_import_that_loses_a_worker_gives_the_local_results(cluster, use_cluster, tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    write_study(tmp_path / "study")
    monkeypatch.chdir(tmp_path)
    import_study("study", "local.duckdb")
    victims = [worker_processes(cluster).pop()]

    def end_a_worker(stage, done, total):
        if stage == "Analysing trials" and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    use_cluster()
    assert import_study("study", "cluster.duckdb", end_a_worker).refusals == []
    local, remote = (kneelab("export", "metrics", "--db", f"{name}.duckdb").out for name in ("local", "cluster"))
    assert victims == [] and "stride" in local and remote == local


@pytest.mark.parametrize("recipe", [Recipe(), Recipe("OW", tuning_trials=2, most_steps=20)], ids=["folds", "tuning"])
def test_training_gives_the_local_weights(use_cluster, recipe, monkeypatch):
    monkeypatch.setenv("KNEELAB_WORKERS", "1")
    examples = walk_examples()
    folds = ~np.eye(len(examples.people), dtype=bool)[:2]
    local = fit_folds(recipe, examples, folds)
    use_cluster()
    for ours, theirs in zip(local, fit_folds(recipe, examples, folds), strict=True):
        assert ours.keys() == theirs.keys()
        for name, weights in ours.items():
            np.testing.assert_allclose(theirs[name], weights, rtol=1e-4, atol=1e-6)


def test_a_worker_with_other_code_is_refused(use_cluster, monkeypatch):
    use_cluster()
    monkeypatch.setattr(cluster_module, "source_digest", lambda: "another release")
    with pytest.raises(KneelabError, match="another kneelab"):
        list(spread(abs, [1]))
