"""What a coupling is, and the names of its metrics and curves."""

import re
from typing import NamedTuple

from processing.analyses.base import Metric
from processing.errors import KneelabError
from processing.vocabulary import PLANES

JOINTS = ("hip", "knee", "ankle")
PHASES = {"cycle": "Whole cycle", "stance": "Stance", "swing": "Swing"}


class Quantity(NamedTuple):
    suffix: str
    label: str
    unit: str
    circular: bool = False


COUPLING_ANGLE = Quantity("coupling_angle_deg", "coupling angle", "°", circular=True)
ANGULAR_DEVIATION = Quantity("angular_deviation_deg", "angular deviation", "°")
ELLIPSE_AREA = Quantity("ellipse_area_deg2", "ellipse area", "deg²")
ABSOLUTE_PHASE = Quantity("absolute_relative_phase_deg", "absolute relative phase", "°")
PHASE_DEVIATION = Quantity("relative_phase_deviation_deg", "relative phase deviation", "°")
SHARES = {
    "in_phase": Quantity("in_phase_pct", "in-phase share", "%"),
    "anti_phase": Quantity("anti_phase_pct", "anti-phase share", "%"),
    "proximal": Quantity("proximal_pct", "proximal share", "%"),
    "distal": Quantity("distal_pct", "distal share", "%"),
}
VARIABILITY = (ANGULAR_DEVIATION, ELLIPSE_AREA, PHASE_DEVIATION)
STRIDES = Quantity("stride_count", "strides", "")
TAKE_OFF = Quantity("take_off_pct", "take-off in the cycle", "%")
OF_WHOLE_CYCLE = (STRIDES, TAKE_OFF)
# Curves alone.
RELATIVE_PHASE = Quantity("relative_phase_deg", "relative phase", "°", circular=True)
VECTOR_LENGTH = Quantity("vector_length_deg", "vector length", "°")
PROXIMAL_ANGLE = Quantity("proximal_angle_deg", "proximal angle", "°")
DISTAL_ANGLE = Quantity("distal_angle_deg", "distal angle", "°")
COVARIANCES = {
    (0, 0): Quantity("proximal_variance_deg2", "vector variance, proximal", "deg²"),
    (0, 1): Quantity("covariance_deg2", "vector covariance", "deg²"),
    (1, 1): Quantity("distal_variance_deg2", "vector variance, distal", "deg²"),
}

_PART, _PLANE = "([a-z][a-z0-9]*)", f"({'|'.join(PLANES)})"
_NAME = re.compile(f"{_PART}(?:_{_PLANE})?_{_PART}_{_PLANE}")


class Angle(NamedTuple):
    part: str  # a segment or a joint
    plane: str

    @property
    def name(self) -> str:
        return f"{self.part}_{self.plane}"

    @property
    def label(self) -> str:
        return f"{self.part.capitalize()}, {self.plane}"


class Coupling(NamedTuple):
    proximal: Angle
    distal: Angle

    @property
    def name(self) -> str:
        first = self.proximal.part if self.proximal.plane == self.distal.plane else self.proximal.name
        return f"{first}_{self.distal.name}"

    @property
    def label(self) -> str:
        first = self.proximal.part if self.proximal.plane == self.distal.plane else " ".join(self.proximal)
        return f"{first.capitalize()}–{' '.join(self.distal)}"

    def metric(self, quantity: Quantity, phase: str = "cycle") -> Metric:
        """A quantity's mean over the whole cycle and its curve have one name."""
        name, label = f"{self.name}_{quantity.suffix}", f"{self.label} {quantity.label}"
        if phase != "cycle":
            name, label = f"{self.name}_{phase}_{quantity.suffix}", f"{label} in {phase}"
        symmetric = quantity in (*VARIABILITY, ABSOLUTE_PHASE)
        return Metric(name, label, quantity.unit, symmetry="ratio" if symmetric else "none", circular=quantity.circular)


def coupling_named(name: str) -> Coupling | None:
    """From `thigh_shank_sagittal`, or across planes `hip_frontal_knee_sagittal`."""
    if not (match := _NAME.fullmatch(name)):
        return None
    proximal, own_plane, distal, plane = match.groups()
    coupling = Coupling(Angle(proximal, own_plane or plane), Angle(distal, plane))
    return coupling if coupling.proximal != coupling.distal and proximal not in PLANES else None


def parse_couplings(text: str) -> tuple[Coupling, ...]:
    couplings = []
    for name in re.split(r"[\s,;]+", text.strip(" ,;").lower()):
        if not (coupling := coupling_named(name)):
            raise KneelabError(
                f"{name!r} is not a coupling. Name two segments or joints and a plane ({', '.join(PLANES)}), as in "
                "thigh_shank_sagittal or hip_frontal_knee_sagittal, with commas between couplings."
            )
        couplings.append(coupling)
    return tuple(dict.fromkeys(couplings))
