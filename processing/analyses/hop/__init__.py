"""Single, triple and crossover hops from a foot IMU, and a shank IMU where there is one."""

from processing.analyses.hop.analysis import HOP, HopSettings
from processing.analyses.hop.detection import HOP_COUNTS, find_hops

__all__ = ["HOP", "HOP_COUNTS", "HopSettings", "find_hops"]
