"""What the models share."""

import numpy as np
from numpy.typing import NDArray

from processing.kinetics.examples import Examples
from processing.kinetics.features import MARGIN
from processing.recording import BoolArray, FloatArray
from processing.vocabulary import CURVE_POINTS

# Arrays only, so that a model can be stored as safetensors.
Weights = dict[str, NDArray[np.floating]]


def shifted(signals: FloatArray, by: int = 0) -> FloatArray:
    """The window's 101 points, `by` per cent later."""
    return signals[:, MARGIN + by : MARGIN + by + CURVE_POINTS]


def person_shares(examples: Examples, fold: BoolArray) -> FloatArray:
    """For each row, its weight in the fold. Every person counts the same, however many steps they took."""
    shares = fold[examples.person] / np.bincount(examples.person)[examples.person]
    return np.asarray(shares / shares.sum())


def inner_folds(fold: BoolArray, most: int) -> list[tuple[BoolArray, BoolArray]]:
    """Splits a fold's people into those to learn from and those to hold out, so that each is held out once."""
    count = min(most, int(fold.sum()))
    turn = np.cumsum(fold) % count
    return [(fold & (turn != index), fold & (turn == index)) for index in range(count)]
