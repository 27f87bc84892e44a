"""`kneelab demo`."""

import os
import shutil
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from dashboard.commands.common import progress_bar, say
from processing.errors import KneelabError
from processing.executor import Progress, on_this_machine
from processing.source_digest import source_digest


def demo(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 takes a free one.")] = 8050,
    no_serve: Annotated[bool, typer.Option("--no-serve", help="Only build the store, and print its path.")] = False,
    write: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Only write the study folder, as a template for your own.")
    ] = None,
    participants: Annotated[int | None, typer.Option(min=2, help="How many people to simulate, if not 64.")] = None,
) -> None:
    """Build a simulated cohort once, then serve it."""
    from processing.simulate.cohort import DEMO_SIZE

    size = participants or DEMO_SIZE
    if write is not None:
        _write_template(write, size)
    elif no_serve:
        print(_demo_store(size))
    else:
        from dashboard import server

        server.serve(_demo_store(size), host, port)


def _write_template(folder: Path, size: int) -> None:
    from processing.simulate.cohort import write_study

    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise KneelabError(f"{folder} is not an empty folder, and nothing in it was changed. Name a new one.")
    folder.mkdir(parents=True, exist_ok=True)
    with on_this_machine(), progress_bar() as progress:
        write_study(folder, size=size, progress=progress)
    say(f"The simulated study is in {folder}; `kneelab import` loads it.")
    say("When you put real people in participants.csv, delete its column `simulated`.")


def _demo_store(size: int) -> Path:
    """The stamp is written after the store is in place, so an interrupted build is never taken for a finished one."""
    from filelock import FileLock

    cache = _cache_folder()
    cache.mkdir(parents=True, exist_ok=True)
    store, stamp, wanted = cache / "demo.duckdb", cache / "demo.stamp", _stamp(size)
    lock = FileLock(cache / "demo.building.lock")
    try:
        lock.acquire(timeout=0)
    except TimeoutError:
        say("Another kneelab is building the demo; waiting for it.")
        lock.acquire()
    try:
        if not (store.exists() and stamp.exists() and stamp.read_bytes() == wanted):
            say(f"Building the simulated cohort in {cache}. This happens once.")
            stamp.unlink(missing_ok=True)
            _build(store, size)
            stamp.write_bytes(wanted)
    finally:
        lock.release()
    return store


def _build(store: Path, size: int) -> None:
    from dashboard.decks.demo import add_demo_deck
    from processing.pipeline import import_study
    from processing.simulate.cohort import write_study
    from processing.store import Store

    workshop = store.with_suffix(".building")
    if workshop.exists():
        shutil.rmtree(workshop)
    try:
        with on_this_machine(), progress_bar() as progress:
            write_study(workshop / "study", size=size, progress=progress)
            report = import_study(workshop / "study", workshop / store.name, progress)
            if report.refusals:
                raise KneelabError(f"The demo could not be built: {report.refusals[0]}")
            _add_models(workshop / store.name, progress)
        add_demo_deck(Store(workshop / store.name))
        # A log left by a killed writer of the old store would be replayed into the new one.
        store.with_name(f"{store.name}.wal").unlink(missing_ok=True)
        (workshop / store.name).replace(store)
    finally:
        shutil.rmtree(workshop, ignore_errors=True)


def _add_models(path: Path, progress: Progress) -> None:
    """A very small demo has too few people on the force plates, and goes without."""
    from processing.kinetics.overview import overview
    from processing.kinetics.recipes import FEWEST_PEOPLE, Recipe
    from processing.store import Store

    store = Store(path)
    teachers = overview(store, store.snapshot()).teachers
    for task in ("walk", "triple_hop"):
        if teachers.get(task, 0) >= FEWEST_PEOPLE:
            from processing.kinetics.training import Request, train_and_predict

            train_and_predict(store, Request(task, Recipe()), progress)


def _stamp(size: int) -> bytes:
    """A checkout changes without a new version number, so the code that makes the store is part of its stamp."""
    return f"{version('kneelab')} {size} {source_digest()}\n".encode()


def _cache_folder() -> Path:
    if chosen := os.environ.get("KNEELAB_CACHE"):
        return Path(chosen).expanduser()
    variable, usual = {
        "win32": ("LOCALAPPDATA", "AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", ".cache"))
    return Path(os.environ.get(variable) or Path.home() / usual) / "kneelab"
