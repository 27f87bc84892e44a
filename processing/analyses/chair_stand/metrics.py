"""The chair stand's entries in the catalogue of metrics."""

from dataclasses import replace

from processing.analyses.base import Metric

STAND_COUNT = Metric("stand_count", "Complete stands", "", "higher", symmetry="none")
STANDS_IN_30_S = Metric("stands_in_30s_count", "Stands within 30 s", "", "higher", (0, 45), "none")
FIVE_STANDS_TIME = Metric("five_stands_time_s", "Time for five stands", "s", "lower", (2.5, 120), "inverse")

# Each stand has these; the trial's value is their mean.
RISE_TIME = Metric("rise_time_s", "Rise time", "s", "lower", (0.2, 8), "inverse")
SIT_TIME = Metric("sit_time_s", "Sit time", "s", "neither", (0.2, 8), "inverse")
RISE_HEIGHT = Metric("rise_height_m", "Rise height", "m", "neither", (0.12, 0.75))
PEAK_VELOCITY = Metric("rise_peak_velocity_m_s", "Peak rising velocity", "m/s", "higher", (0.05, 2.5))
RELATIVE_POWER = Metric("rise_peak_power_w_kg", "Peak rising power, from lumbar acceleration", "W/kg", "higher")
PEAK_POWER = Metric("rise_peak_power_w", "Peak rising power, from lumbar acceleration", "W", "higher")
OF_EACH_STAND = (RISE_TIME, SIT_TIME, RISE_HEIGHT, PEAK_VELOCITY, RELATIVE_POWER, PEAK_POWER)


def of_stand(number: int, metric: Metric) -> Metric:
    return replace(metric, name=f"stand{number}_{metric.name}", label=f"Stand {number} {metric.label.lower()}")
