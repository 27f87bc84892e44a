"""The lumbar forces' entries in the catalogue of metrics: one for each phase, axis and unit."""

from processing.analyses.base import Metric

PHASES = {"propulsion": "Propulsion", "hop1": "Hop 1", "hop2": "Hop 2", "hop3": "Hop 3"}
# In the paper's order, which calls them X, Y and Z.
AXES = ("sideways", "forward", "vertical")
UNITS = {"n": "N", "bw": "BW"}


def peak_force(phase: str, axis: str, unit: str) -> Metric:
    label = f"{PHASES[phase]} peak {axis} force, from lumbar acceleration"
    return Metric(
        f"lumbar_{phase}_{axis}_force_{unit}", label, UNITS[unit], plausible=(0, 25) if unit == "bw" else None
    )
