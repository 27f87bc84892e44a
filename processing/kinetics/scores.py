"""How close estimated curves come to measured ones, and the thesis's words for it."""

from dataclasses import dataclass

import numpy as np

from processing.recording import FloatArray

_STRENGTHS = ((0.90, "excellent"), (0.67, "strong"), (0.35, "moderate"))


@dataclass(frozen=True)
class Score:
    """One output's errors: of one person, or the mean over people."""

    rmse: float
    rrmse_pct: float
    r: float
    baseline_rrmse_pct: float  # the mean curve's
    # The share of measured points inside the prediction band, and the band's mean half-width. NaN without a band.
    coverage_pct: float
    band: float

    @property
    def strength(self) -> str:
        return next((word for above, word in _STRENGTHS if self.r > above), "weak")


def curve_errors(measured: FloatArray, estimated: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """RMSE, rRMSE in per cent and Pearson's r, along the second axis.

    rRMSE is the RMSE over the mean of the two curves' ranges (Ren et al. 2008, as the thesis uses it).
    """
    rmse = np.sqrt(np.mean((measured - estimated) ** 2, axis=1))
    ranges = (np.ptp(measured, axis=1) + np.ptp(estimated, axis=1)) / 2
    a, b = (curves - curves.mean(axis=1, keepdims=True) for curves in (measured, estimated))
    spread = np.sqrt((a**2).sum(axis=1) * (b**2).sum(axis=1))
    return rmse, 100 * rmse / np.maximum(ranges, 1e-12), (a * b).sum(axis=1) / np.maximum(spread, 1e-24)


def clearly_better(errors: FloatArray, baseline_errors: FloatArray) -> bool:
    """Whether the mean gain over people is larger than its standard error, and than rounding."""
    gains = baseline_errors - errors
    if len(gains) < 2:
        return False
    return bool(gains.mean() > max(gains.std(ddof=1) / np.sqrt(len(gains)), 0.01 * baseline_errors.mean()))
