"""The names that estimates go by. The marks are part of each name and label, so no page or export can lose them."""

from dataclasses import replace

from processing.analyses.base import Metric


def marked(measured: Metric, *, reliable: bool) -> Metric:
    """The estimate's counterpart of a measured metric or curve."""
    if reliable:
        return replace(measured, name=f"estimated_{measured.name}", label=f"{measured.label}, estimated")
    return replace(measured, name=f"unreliable_{measured.name}", label=f"{measured.label}, unreliable estimate")


def sources_of(phase: str) -> tuple[str, str]:
    """The sources of a trial's reliable and unreliable estimates.

    They do not name the model, so a trial holds one model's estimates of a phase and two are never averaged.
    """
    return f"estimated_{phase}", f"unreliable_{phase}_estimates"


def usual_name(task: str, phase: str, model: str) -> str:
    return "-".join([task, *([phase] if phase != "stance" else []), model])
