import io

import pandas as pd
import pytest
from typer.testing import CliRunner

from dashboard.cli import app
from dashboard.commands import demo
from processing.errors import KneelabError
from processing.store import Store


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("KNEELAB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("KNEELAB_WORKERS", "1")
    # The demo's files are local, so no test here may reach for the cluster that is named.
    monkeypatch.setenv("KNEELAB_CLUSTER", "a cluster")
    monkeypatch.setattr("processing.cluster.connected", lambda address: pytest.fail(f"Work went to {address}."))
    return tmp_path / "cache"


@pytest.fixture
def builds(monkeypatch):
    """Stands in for the slow build, and lists the calls."""
    calls = []

    def build(store, size):
        calls.append(size)
        store.touch()

    monkeypatch.setattr(demo, "_build", build)
    return calls


def kneelab(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def test_the_demo_goes_through_the_import_and_its_sensors_agree_with_its_tape(cache):
    store = kneelab("demo", "--no-serve", "--participants", 2).stdout.strip()
    assert store == str(cache / "demo.duckdb")
    assert Store(store).snapshot().simulated
    assert not (cache / "demo.building").exists()
    metrics = pd.read_csv(io.StringIO(kneelab("export", "metrics", "--db", store).stdout))
    trials = metrics.pivot_table("value", ["participant", "visit", "task", "side", "trial"], "metric")
    error_m = (trials.total_distance_m - trials.tape_distance_m).dropna()
    assert len(error_m) > 20
    assert error_m.abs().median() < 0.05


def test_it_is_built_once_and_again_for_a_new_version(builds, monkeypatch):
    kneelab("demo", "--no-serve")
    kneelab("demo", "--no-serve")
    assert builds == [64]
    monkeypatch.setattr(demo, "version", lambda name: "99")
    kneelab("demo", "--no-serve")
    assert builds == [64, 64]


def test_an_interrupted_build_leaves_no_store(cache, monkeypatch):
    def interrupted(folder, store, progress):
        store.write_text("half a store")
        raise KeyboardInterrupt

    monkeypatch.setattr("processing.pipeline.import_study", interrupted)
    assert kneelab("demo", "--no-serve", "--participants", 2).exit_code != 0
    assert {path.name for path in cache.iterdir()} <= {"demo.building.lock"}


def test_it_serves_the_store_where_asked(builds, cache, monkeypatch):
    served = []
    monkeypatch.setattr("dashboard.server.serve", lambda *arguments: served.append(arguments))
    kneelab("demo", "--port", 8123)
    assert served == [(cache / "demo.duckdb", "127.0.0.1", 8123)]


def test_write_leaves_a_template_and_never_overwrites(tmp_path, cache):
    folder = tmp_path / "new" / "study"
    assert kneelab("demo", "--write", folder, "--participants", 2).exit_code == 0
    tables = {"participants", "visits", "recordings", "measures", "koos", "curves"}
    assert {path.stem for path in folder.glob("*.csv")} == tables
    assert not cache.exists()
    (folder / "participants.csv").write_text("my own")
    for occupied in (folder, folder / "participants.csv"):
        with pytest.raises(KneelabError, match="not an empty folder"):
            kneelab("demo", "--write", occupied)
    assert (folder / "participants.csv").read_text() == "my own"
