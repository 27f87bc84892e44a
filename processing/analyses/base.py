"""What an analysis takes and gives. An analysis is a pure function; the pipeline does all reading and storing."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from typing import Generic, Literal, Protocol, TypeVar

from processing.recording import Event, FloatArray, Recording


@dataclass(frozen=True)
class Metric:
    """A metric's entry in the catalogue that every page reads."""

    name: str  # lower case, ending in the unit
    label: str  # for people, without the unit
    unit: str
    better: Literal["higher", "lower", "neither"] = "neither"
    # A value outside this range is kept, and the pipeline flags it.
    plausible: tuple[float, float] | None = None
    # "ratio" is injured / uninjured; times take the "inverse"; a signed or bounded quantity has "none".
    symmetry: Literal["ratio", "inverse", "none"] = "ratio"
    # A direction in degrees, for which an arithmetic mean is wrong.
    circular: bool = False


@dataclass(frozen=True, eq=False)
class Trial:
    task: str
    side: str
    recordings: Mapping[str, Recording]  # by sensor
    mass_kg: float | None = None
    height_m: float | None = None


@dataclass(frozen=True)
class Value:
    """`side` here and below is given only where it is not the trial's own, as when one C3D holds both legs."""

    metric: Metric
    value: float
    side: str | None = None


@dataclass(frozen=True, eq=False)
class Curve:
    """101 points from 0 to 100 % of a cycle or phase."""

    metric: Metric
    values: FloatArray
    side: str | None = None


@dataclass(frozen=True)
class Cycle:
    """A hop or stride, from one mid-stance to the next, on the file's clock. What is unknown is NaN."""

    start_s: float
    take_off_s: float
    landing_s: float
    end_s: float
    distance_m: float
    side: str | None = None


@dataclass(frozen=True)
class Flag:
    """A doubt about a trial. `code` is stable; `message` is a sentence in plain words."""

    code: str
    message: str


@dataclass(frozen=True, eq=False)
class Trace:
    label: str
    x: FloatArray
    y: FloatArray
    style: Literal["line", "dashed", "points"] = "line"


@dataclass(frozen=True, eq=False)
class Panel:
    """A plot of the trial view that shows how a number was obtained. Computed on demand, never stored."""

    title: str
    y_label: str
    traces: tuple[Trace, ...]
    # None: x is the file's clock, so the result's events are marked.
    x_label: str | None = None
    shaded: tuple[tuple[float, float, str], ...] = ()  # from x, to x, label


@dataclass(frozen=True, eq=False)
class Result:
    values: tuple[Value, ...] = ()
    cycles: tuple[Cycle, ...] = ()
    curves: tuple[Curve, ...] = ()
    events: tuple[Event, ...] = ()
    flags: tuple[Flag, ...] = ()
    panels: tuple[Panel, ...] = ()


class UnusableTrial(Exception):
    """Raised inside an analysis to end it with a flag and no value."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.flag = Flag(code, message)


class Settings(Protocol):
    """A frozen dataclass of text, numbers and booleans. A `Literal` annotation lists a field's choices."""

    @property
    def method(self) -> str: ...


SettingsT = TypeVar("SettingsT", bound=Settings)


@dataclass(frozen=True)
class Analysis(Generic[SettingsT]):
    name: str
    label: str
    # Raise it with any change to the numbers, so that stored results are recomputed.
    version: int
    defaults: SettingsT
    applies: Callable[[str, Set[str]], bool]  # to a task recorded with these sensors
    run: Callable[[Trial, SettingsT], Result]
    # Sentences for a paper's methods section.
    describe: Callable[[SettingsT], str]
    # The metric that is exported blank, with the flags, when a trial gives no value.
    headline: Metric
