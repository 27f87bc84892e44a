"""The first `kneelab demo`, which simulates a cohort, imports it and trains its models."""

import subprocess
import sys
import tempfile
import time

from processing.simulate.cohort import DEMO_SIZE
from tests.benchmarks.measuring import Section, Target, duration, users_environment
from tests.validation.reference import table

# The command itself, which also says when it turns to its models.
_DEMO = """
from dashboard import cli
from dashboard.commands import demo

add_models = demo._add_models
demo._add_models = lambda *arguments: (print("models", flush=True), add_models(*arguments))
cli.main()
"""


def section(people=DEMO_SIZE):
    with tempfile.TemporaryDirectory() as cache:
        started = time.perf_counter()
        command, environment = (
            [sys.executable, "-c", _DEMO, "demo", "--no-serve", f"--participants={people}"],
            users_environment(KNEELAB_CACHE=cache),
        )
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
            reached_s = {line.strip(): time.perf_counter() - started for line in process.stdout}
        whole_s = time.perf_counter() - started
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    cohort_s = reached_s["models"]
    targets = [
        Target(
            "The demo's build",
            "under two minutes",
            duration(whole_s),
            whole_s < 120,
            "After the import, two models are trained and tested on each person left out.",
        ),
        Target(
            "The demo's build, without its models",
            "under one minute",
            duration(cohort_s),
            cohort_s < 60,
            "Every signal is simulated, written as CSV and then imported like a real study's.",
        ),
    ]
    rows = [
        ("Simulating and importing", duration(cohort_s)),
        ("Kinetics models and the deck", duration(whole_s - cohort_s)),
    ]
    markdown = f"""`kneelab demo --no-serve`, once, with an empty cache: {people} **simulated** people, as [the
demo](demo.md) describes.

{table(("Stage", "Time"), rows)}
"""
    return Section("The demo's build", markdown, targets)
