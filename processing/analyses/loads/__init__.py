"""Ground force and knee loads from force plates, in walking, running and hops."""

from processing.analyses.loads.analysis import LOADS

__all__ = ["LOADS"]
