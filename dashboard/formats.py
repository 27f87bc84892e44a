"""Raw values as text for people. Nothing else in the dashboard rounds."""

import math
from typing import Any

from processing.analyses.base import Metric

MISSING = "–"


def _missing(value: float | None) -> bool:
    return value is None or not math.isfinite(value)


def text(value: Any) -> str:
    return "" if value is None or value != value else str(value)


def fixed(value: float | None, decimals: int = 2) -> str:
    if value is None or _missing(value):
        return MISSING
    return f"{value:z.{decimals}f}".replace("-", "−")


def _decimals(*values: float | None) -> int:
    """Enough for three digits of the largest value and two of the last one, which is the spread where there is one."""
    sizes = [abs(value) for value in values if value and not _missing(value)]
    if not sizes:
        return 0
    largest = 2 - math.floor(math.log10(max(sizes)))
    return max(0, largest, min(1 - math.floor(math.log10(sizes[-1])), largest + 2))


def number(value: float | None) -> str:
    return fixed(value, _decimals(value))


def count(value: float | None) -> str:
    return fixed(value, 0)


def mean_sd(mean: float | None, sd: float | None) -> str:
    decimals = _decimals(mean, sd)
    return fixed(mean, decimals) if _missing(sd) else f"{fixed(mean, decimals)} ± {fixed(sd, decimals)}"


def interval(low: float | None, high: float | None) -> str:
    if low is None or high is None or _missing(low) or _missing(high):
        return MISSING
    decimals = _decimals(low, high, high - low)
    return f"{fixed(low, decimals)} to {fixed(high, decimals)}"


def with_interval(value: float | None, low: float | None, high: float | None) -> str:
    """For a value in a metric's own unit."""
    if low is None or high is None or _missing(low) or _missing(high):
        return number(value)
    decimals = _decimals(low, high, high - low)
    return f"{fixed(value, decimals)} ({fixed(low, decimals)} to {fixed(high, decimals)})"


def effect(value: float | None, low: float | None = None, high: float | None = None) -> str:
    """For a standardised effect or a correlation."""
    return fixed(value) if _missing(low) or _missing(high) else f"{fixed(value)} ({fixed(low)} to {fixed(high)})"


def p_value(p: float | None) -> str:
    return "< 0.001" if p is not None and p < 0.001 else fixed(p, 3)


def metric_label(metric: Metric) -> str:
    return f"{metric.label} ({metric.unit})" if metric.unit else metric.label


def words(name: str) -> str:
    """A code such as `take_off`, as a label."""
    spaced = name.replace("_", " ")
    return spaced[:1].upper() + spaced[1:]


def counted(n: int, noun: str) -> str:
    return f"{n} {noun}" if n == 1 else f"{n} {noun}s"


def with_unit(amount: str, unit: str) -> str:
    return f"{amount}{unit}" if unit in ("", "°") else f"{amount} {unit}"
