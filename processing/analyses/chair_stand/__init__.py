"""The chair-stand test from a sensor on the lower back."""

from processing.analyses.chair_stand.analysis import CHAIR_STAND, ChairStandSettings

__all__ = ["CHAIR_STAND", "ChairStandSettings"]
