"""Muscle fatigue: the fall of the EMG's median frequency during a sustained hold."""

from processing.analyses.emg.analysis import EMG, EmgSettings

__all__ = ["EMG", "EmgSettings"]
