"""An import that is killed, runs out of disk or meets another leaves whole trials, and a second run completes it."""

import os
import random
import signal
from contextlib import suppress
from types import SimpleNamespace

import pytest

from tests.hosting import imports
from tests.hosting.imports import copy_store, exports, finish, start, trials, write_study
from tests.studies import kneelab

KILLS = 20
# The people, three recorded trials and the measures. A new store takes one more, to be made.
WRITES = 5


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The second edition changes two people's trials and adds a third person."""
    root = tmp_path_factory.mktemp("editions")
    folder, old, new = root / "study", root / "old.duckdb", root / "new.duckdb"
    assert kneelab("import", write_study(folder, ["A", "B"], seed=10), "--db", old).status == 0
    folder.rename(root / "first")
    assert kneelab("import", write_study(folder, ["A", "B", "C"], seed=20), "--db", new).status == 0
    return SimpleNamespace(folder=folder, old=old, before=trials(old), after=trials(new), exports=exports(new))


def check_whole_then_complete(study, path, before):
    stored = trials(path) if path.exists() else {}
    assert before.keys() <= stored.keys() <= study.after.keys()
    for trial, rows in stored.items():
        assert rows in (before.get(trial), study.after[trial])
    assert kneelab("import", study.folder, "--db", path).status == 0
    assert trials(path) == study.after
    assert exports(path) == study.exports


@pytest.mark.parametrize("seed", range(KILLS))
def test_a_killed_import_loses_nothing(study, tmp_path, seed):
    is_new = seed >= 15
    path = tmp_path / "store.duckdb" if is_new else copy_store(study.old, tmp_path)
    moment = (seed % WRITES + 1, random.Random(seed).random())
    assert finish(start(imports.import_until_killed, study.folder, path, *moment)) == -signal.SIGKILL
    check_whole_then_complete(study, path, {} if is_new else study.before)


def test_a_killed_imports_workers_do_not_hold_the_lock(study, tmp_path):
    path = copy_store(study.old, tmp_path)
    process = start(imports.import_with_workers_until_killed, study.folder, path)
    try:
        assert finish(process) == -signal.SIGKILL
        os.killpg(process.pid, signal.SIGSTOP)  # so the workers cannot free a lock by ending
        assert finish(start(imports.run_import, study.folder, path)) == 0
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    assert exports(path) == study.exports


@pytest.mark.parametrize(("is_new", "most_bytes"), [(True, 100_000), (False, 2_000), (False, 60_000)])
def test_a_full_disk_loses_nothing(study, tmp_path, is_new, most_bytes):
    path = tmp_path / "store.duckdb" if is_new else copy_store(study.old, tmp_path)
    assert finish(start(imports.import_within, study.folder, path, most_bytes)) == 2
    assert "the disk is full" in study.folder.with_suffix(".err").read_text(encoding="utf-8")
    check_whole_then_complete(study, path, {} if is_new else study.before)


def test_two_imports_of_one_folder_both_finish(study, tmp_path):
    path = tmp_path / "store.duckdb"
    assert imports.import_together([study.folder, study.folder], path) == [0, 0]
    assert trials(path) == study.after
    assert exports(path) == study.exports


def test_two_imports_of_different_folders_both_finish(study, tmp_path):
    other, alone, together = write_study(tmp_path / "other", ["X", "Y"], seed=30), tmp_path / "a.db", tmp_path / "t.db"
    assert kneelab("import", other, "--db", alone).status == 0
    assert imports.import_together([study.folder, other], together) == [0, 0]
    assert trials(together) == study.after | trials(alone)
