import os

from processing.executor import spread


def test_work_is_done_in_other_processes_and_comes_back_in_order(monkeypatch):
    monkeypatch.setenv("KNEELAB_WORKERS", "2")
    outcomes = list(spread(lambda number: (number**2, os.getpid()), range(30)))
    assert [square for square, _ in outcomes] == [number**2 for number in range(30)]
    assert os.getpid() not in {process for _, process in outcomes}
