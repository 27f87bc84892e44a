"""`kneelab --help`, the server's start, and the thinning of a long signal."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from dashboard.figures.thinning import thin
from tests.benchmarks.bare_pages import cases
from tests.benchmarks.measuring import KNEELAB, Section, Target, duration, warm
from tests.benchmarks.registry import make_registry, write_store
from tests.benchmarks.serving import served
from tests.validation.reference import table

_AT_ONCE_S = 0.5
_PEAKS = 200


def section(samples=2000 * 3600):
    python_s, help_s = (_command_s(command) for command in ((sys.executable, "-c", "pass"), (*KNEELAB, "--help")))
    start_s, has_torch = _server()
    thinning_s, drawn, peaks = _thinning(samples)
    targets = [
        Target(
            "`kneelab --help`",
            f"at once (under {duration(_AT_ONCE_S)})",
            duration(help_s),
            help_s < _AT_ONCE_S,
            "Python has to start, and to import typer and rich, which lay out the help.",
        ),
        Target("The server", "runs without PyTorch", "loaded" if has_torch else "not loaded", not has_torch),
        Target("Thinning for display", "keeps the peaks", f"{peaks} of {_PEAKS} kept", peaks == _PEAKS),
    ]
    rows = [
        ("Python alone", duration(python_s)),
        ("`kneelab --help`", duration(help_s)),
        ("`kneelab serve` on a small store, until it listens", duration(start_s)),
        (f"Thinning {samples:,} samples to {drawn:,}", duration(thinning_s)),
    ]
    markdown = f"""{table(("Work", "Time"), rows)}

The server is started once; the other times are medians of five after one to warm up. PyTorch is looked for among the
libraries that the server has loaded after drawing every cohort page. The thinned signal is **synthetic**: noise with
{_PEAKS} spikes, up and down, each one sample wide.
"""
    return Section("Starting, and long signals", markdown, targets)


def _command_s(command):
    return warm(lambda: subprocess.run(command, check=True, capture_output=True), 5).seconds


def _server():
    registry = make_registry(40)
    with tempfile.TemporaryDirectory() as folder, served(write_store(registry, Path(folder, "small.duckdb"))) as server:
        for case in cases(registry.people):
            server.draw(case.url, 15)
        return server.start_s, any("libtorch" in each.path for each in server.process.memory_maps())


def _thinning(samples):
    signal = np.random.default_rng(0).normal(size=samples)
    spikes = np.linspace(1, samples - 2, _PEAKS).astype(int)
    signal[spikes] = 20 * (-1) ** np.arange(_PEAKS)
    seconds, (places, _) = warm(lambda: thin(np.arange(samples), signal), 5)
    return seconds, len(places), int(np.isin(spikes, places).sum())
