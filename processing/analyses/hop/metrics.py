"""The hop tests' entries in the catalogue of metrics. Hops are numbered from 1."""

from processing.analyses.base import Metric

HOP_COUNT = Metric("hop_count", "Hops found", "", symmetry="none")
TOTAL_DISTANCE = Metric("total_distance_m", "Total hop distance", "m", "higher", (0.2, 9.0))
TOTAL_TIME = Metric("total_time_s", "Time from first take-off to last landing", "s", "lower", (0.4, 6.0), "inverse")
TOTAL_SIDEWAYS = Metric("total_sideways_m", "Total sideways travel", "m", "neither", (0.15, 3.0))


def hop_distance(hop: int) -> Metric:
    return Metric(f"hop{hop}_distance_m", f"Hop {hop} distance", "m", "higher", (0.2, 3.2))


def hop_sideways(hop: int) -> Metric:
    return Metric(f"hop{hop}_sideways_m", f"Hop {hop} sideways travel", "m", "neither", (0.0, 1.2))


def flight_time(hop: int) -> Metric:
    return Metric(f"flight{hop}_s", f"Flight time {hop}", "s", "neither", (0.08, 0.75), "inverse")


def landing_time(hop: int) -> Metric:
    """The time on the ground between this hop and the next."""
    return Metric(f"landing{hop}_s", f"Landing time {hop}", "s", "lower", (0.1, 2.0), "inverse")
