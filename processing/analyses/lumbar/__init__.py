"""Hop tests from a sensor on the lower back: the phases, and the peak of mass × acceleration in each."""

from processing.analyses.lumbar.analysis import LUMBAR, LumbarSettings

__all__ = ["LUMBAR", "LumbarSettings"]
