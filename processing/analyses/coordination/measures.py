"""One coupling of one leg, from its strides to its values and curves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from processing.analyses.base import Curve, Value
from processing.analyses.coordination import metrics
from processing.analyses.coordination.metrics import Angle, Coupling, Quantity
from processing.recording import BoolArray, FloatArray
from processing.signals import coupling as coupled
from processing.signals.cycles import GaitCycles
from processing.stats.arrays import mean
from processing.stats.circular import angular_deviation_deg, circular_mean_deg, unwrapped_deg
from processing.vocabulary import CURVE_POINTS

# The middle of each vector, as a share of the cycle.
_MIDDLES = (np.arange(CURVE_POINTS - 1) + 0.5) / (CURVE_POINTS - 1)


@dataclass(frozen=True, eq=False)
class Coordination:
    coupling: Coupling
    side: str
    source: str  # of the strides
    strides: GaitCycles
    proximal_deg: FloatArray  # strides × 101
    distal_deg: FloatArray
    has_variability: bool

    @cached_property
    def coding(self) -> coupled.VectorCoding:
        return coupled.vector_coding(self.proximal_deg, self.distal_deg)

    @cached_property
    def relative_phase_deg(self) -> FloatArray:
        return coupled.relative_phase_deg(self.proximal_deg, self.distal_deg)

    @cached_property
    def stance_share(self) -> float:
        """NaN if no stride has a take-off."""
        return float(mean(self.strides.stance_share))

    @cached_property
    def variability(self) -> dict[Quantity, FloatArray]:
        if not self.has_variability:
            return {}
        return {
            metrics.ANGULAR_DEVIATION: self.coding.angular_deviation_deg,
            metrics.ELLIPSE_AREA: self.coding.ellipse_area_deg2,
            metrics.PHASE_DEVIATION: angular_deviation_deg(self.relative_phase_deg.T),
        }

    def values(self) -> list[Value]:
        phases = {"cycle": _MIDDLES < 1, "stance": self.stance_share > _MIDDLES, "swing": self.stance_share <= _MIDDLES}
        numbers = {
            self.coupling.metric(quantity, phase): number
            for phase, within in phases.items()
            if within.any()
            for quantity, number in self._over(within).items()
        }
        numbers[self.coupling.metric(metrics.STRIDES)] = len(self.strides)
        numbers[self.coupling.metric(metrics.TAKE_OFF)] = 100 * self.stance_share
        return [Value(metric, float(number), self.side) for metric, number in numbers.items() if np.isfinite(number)]

    def curves(self) -> list[Curve]:
        """A vector stands at its start, and 100 % repeats 0 %, where the next stride begins."""
        by_vector = {
            metrics.COUPLING_ANGLE: self.coding.coupling_angle_deg,
            **self.variability,
            metrics.RELATIVE_PHASE: circular_mean_deg(self.relative_phase_deg.T),
            metrics.VECTOR_LENGTH: self.coding.vector_length_deg,
        }
        if self.has_variability:
            by_vector |= {each: self.coding.covariance_deg2[:, *cell] for cell, each in metrics.COVARIANCES.items()}
        curves = {quantity: np.append(points, points[0]) for quantity, points in by_vector.items()}
        curves[metrics.PROXIMAL_ANGLE] = self.proximal_deg.mean(axis=0)
        curves[metrics.DISTAL_ANGLE] = self.distal_deg.mean(axis=0)
        return [Curve(self.coupling.metric(quantity), points, self.side) for quantity, points in curves.items()]

    def _over(self, within: BoolArray) -> dict[Quantity, float]:
        angle_deg = self.coding.coupling_angle_deg[within]
        found = coupled.patterns(angle_deg)
        shares = {
            quantity: 100 * np.mean(found == coupled.PATTERNS.index(name))
            for name, quantity in metrics.SHARES.items()
            if len(found)
        }
        return {
            **{quantity: float(mean(points[within])) for quantity, points in self.variability.items()},
            metrics.COUPLING_ANGLE: float(circular_mean_deg(angle_deg)),
            **shares,
            metrics.ABSOLUTE_PHASE: float(np.abs(self.relative_phase_deg[:, within]).mean()),
        }


def overlaid(angle: Angle, strides_deg: FloatArray) -> FloatArray:
    """Moves strides onto one another by whole turns; a segment's heading, which is arbitrary, is set to zero.

    No measure depends on it, since all are made of changes within a stride.
    """
    means_deg = strides_deg.mean(axis=1, keepdims=True)
    if angle.plane == "axial" and angle.part not in metrics.JOINTS:
        return np.asarray(strides_deg - means_deg)
    return np.asarray(strides_deg - means_deg + unwrapped_deg(means_deg, unwrapped_deg(means_deg[0], 0)))
