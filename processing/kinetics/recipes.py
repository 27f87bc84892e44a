"""The models on offer, by name, and the choices that go into training one."""

from dataclasses import dataclass

from processing.analyses.loads.outputs import OUTPUT_NAMES
from processing.errors import KneelabError

_GRF, _MOMENTS, _KNEE_FORCES = OUTPUT_NAMES[:3], OUTPUT_NAMES[3:6], OUTPUT_NAMES[6:]
DEFAULT_MODEL, MEAN_CURVE, RIDGE = "default", "mean_curve", "ridge"
BAND_LEVEL = 0.9
# One to leave out, and two to choose a model's settings between.
FEWEST_PEOPLE = 3
# The published thousand epochs take minutes on a few people and hours on a treadmill study.
USUAL_STEPS = 5000


@dataclass(frozen=True)
class Kind:
    name: str
    label: str
    phase: str = ""  # empty: any
    sensors: tuple[str, ...] = ()  # empty: those that were worn
    outputs: tuple[str, ...] = OUTPUT_NAMES
    cutoff_hz: float = 25.0
    needs_gyroscopes: bool = False
    tunable: bool = False

    @property
    def from_thesis(self) -> bool:
        return bool(self.sensors)


_LEG, _LEG_AND_TRUNK = ("shank", "thigh"), ("shank", "thigh", "lumbar")
KINDS = {
    kind.name: kind
    for kind in (
        Kind(DEFAULT_MODEL, "the default convolution ensemble"),
        Kind(MEAN_CURVE, "the mean curve"),
        Kind(RIDGE, "ridge regression"),
        Kind("OLW", "OLW (de Bondt, after Leporace)", "stance", ("shank",), _GRF),
        Kind("OW", "OW (de Bondt)", "stance", _LEG, _GRF + _MOMENTS, needs_gyroscopes=True, tunable=True),
        Kind("OSHP", "OSHP (de Bondt, after Stetter)", "push_off", _LEG, _KNEE_FORCES, 15.0, needs_gyroscopes=True),
        Kind("OSHL", "OSHL (de Bondt, after Stetter)", "landing", _LEG, _KNEE_FORCES, 15.0, needs_gyroscopes=True),
        Kind("OHP", "OHP (de Bondt)", "push_off", _LEG_AND_TRUNK, needs_gyroscopes=True, tunable=True),
        Kind("OHL", "OHL (de Bondt)", "landing", _LEG_AND_TRUNK, needs_gyroscopes=True, tunable=True),
    )
}


@dataclass(frozen=True)
class Recipe:
    model: str = DEFAULT_MODEL
    # These three are for the thesis's networks.
    stacked: bool = False
    tuning_trials: int = 0
    most_steps: int = USUAL_STEPS  # 0: every published epoch
    seed: int = 0

    def __post_init__(self) -> None:
        if self.model not in KINDS:
            raise KneelabError(f"There is no model “{self.model}”. Choose from {', '.join(KINDS)}.")
        if self.stacked and not self.kind.from_thesis:
            raise KneelabError(f"Stacked inputs are an option of the thesis's networks, not of {self.model}.")
        if self.tuning_trials and not self.kind.tunable:
            raise KneelabError(f"Only OW, OHP and OHL have a space to search; {self.model} has none.")

    @property
    def kind(self) -> Kind:
        return KINDS[self.model]


def model_named(typed: str) -> str:
    """A model's name however it was typed: `ow`, `mean-curve` or just `mean`."""
    wanted = typed.strip().lower().replace("-", "_").replace(" ", "_")
    return {**{name.lower(): name for name in KINDS}, "mean": MEAN_CURVE}.get(wanted, typed)
