"""The default model: an ensemble of linear temporal convolutions whose kernels change along the phase.

Newton's second law makes force linear in the segments' accelerations, with shares that change as the other foot takes
the weight. A dozen people can support that much and little more. So the model predicts how a curve departs from the
mean curve, from how the signals around each instant depart from theirs, and shrinks towards the mean curve as far as
held-out people ask for. Being linear, it is fitted exactly from sums that are worked out once for each person and
shared by all folds.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from processing.kinetics import features
from processing.kinetics.examples import Examples
from processing.kinetics.legs import Inputs
from processing.kinetics.models.base import Weights, inner_folds, shifted
from processing.kinetics.recipes import BAND_LEVEL
from processing.recording import BoolArray, FloatArray, IntArray
from processing.vocabulary import CURVE_POINTS

_TAPS = (-5, 0, 5)
_THIRDS = (slice(0, 33), slice(33, 67), slice(67, CURVE_POINTS))
# There are many numbers that describe the whole phase, so each counts for less than one at the instant itself.
_CONTEXT_WEIGHT = 0.5
_KNOTS, _KNOT_SD = 11, 7.0
_PENALTIES = torch.tensor([0.02, 0.06, 0.2, 0.6, 2, 6, torch.inf], dtype=torch.float64)
# Differences between people also hold what no sensor sees, such as a wrong mass, so they count for less than
# differences between one person's steps, as in a regression with a random effect for the person.
_BETWEEN_PEOPLE = 0.3
_INNER_FOLDS = 4
_HELD_OUT_PER_PERSON = 12
# A member whose held-out error is this share above the best one's gets 1/e of its weight.
_TOLERANCE = 0.03
_LEAST_TAPER = 0.1
_ROWS_AT_ONCE = 100

_DISTANCE = torch.arange(CURVE_POINTS, dtype=torch.float64) - torch.linspace(0, CURVE_POINTS - 1, _KNOTS)[:, None]
# Knots × points: how much each point counts in a knot's fit, and each knot in a point's prediction.
_NEAR = torch.softmax(-0.5 * (_DISTANCE / _KNOT_SD) ** 2, dim=1)
_BLEND = (1 - _DISTANCE.abs() * (_KNOTS - 1) / (CURVE_POINTS - 1)).clamp(min=0)
_SMOOTH = _BLEND.T @ _NEAR


class _Design(NamedTuple):
    x: Tensor  # rows × points × features
    # The features of one vector share a group, and so a scale: an axis that holds only noise stays small.
    group: IntArray
    # The features before this one belong to the instant, and the rest to the whole phase.
    local: int


def fit(examples: Examples, folds: BoolArray) -> list[Weights]:
    """For each fold:

    1. Members differ in penalty, and in whether they also see summaries of the whole phase.
    2. Each is fitted again without a quarter of the fold's people, and tried on that quarter.
    3. For each output, members are averaged with weights that fall as that error rises.
    4. The band is the misses' size along the phase, widened until it holds 90 % of them.
    """
    sums = _Sums(examples)
    return [_fit_fold(examples, sums, fold) for fold in folds]


def predict(weights: Weights, inputs: Inputs) -> FloatArray:
    mean, kernels, taper = (torch.from_numpy(weights[name]).double() for name in ("mean", "kernels", "taper"))
    parts = (inputs[start : start + _ROWS_AT_ONCE] for start in range(0, len(inputs), _ROWS_AT_ONCE))
    return torch.cat([_convolve(_design(part).x, mean, kernels[None], taper)[0] for part in parts]).numpy()


def _design(inputs: Inputs) -> _Design:
    local, context = [], []
    for signals in np.moveaxis(inputs.signals, 2, 0):
        local += [shifted(signals[..., features.LEVEL_ACCELERATION], tap) for tap in _TAPS]
        others = (features.ACCELERATION, features.ANGULAR_VELOCITY, features.LEVEL_VELOCITY, features.PITCH)
        local += [shifted(signals[..., channels]) for channels in others]
        summarised = (features.LEVEL_ACCELERATION, features.LEVEL_VELOCITY, features.PITCH)
        context += [shifted(signals)[:, third, channels].mean(axis=1) for third in _THIRDS for channels in summarised]
    duration, cycle = np.log(inputs.duration_s)[:, None], np.log(inputs.cycle_s)[:, None]
    context += [duration, cycle, np.hstack([duration - cycle, duration + cycle])]
    blocks = [
        *local,
        *(np.broadcast_to(block[:, None], (len(inputs), CURVE_POINTS, block.shape[1])) for block in context),
    ]
    group = np.repeat(np.arange(len(blocks)), [block.shape[2] for block in blocks])
    return _Design(torch.from_numpy(np.concatenate(blocks, axis=2)), group, sum(block.shape[2] for block in local))


def _products(rows: Tensor) -> Tensor:
    """For each knot, the mean product of every two columns over the points near it."""
    by_point = rows.transpose(0, 1)
    if len(rows) < _KNOTS:
        weighted = (_NEAR.sqrt()[..., None, None] * by_point).flatten(1, 2)
        return weighted.mT @ weighted / len(rows)
    return torch.einsum("kt,tij->kij", _NEAR, by_point.mT @ by_point) / len(rows)


class _Sums:
    """All that the fits need of each person. Columns are the features and then the outputs."""

    def __init__(self, examples: Examples) -> None:
        self.people = np.unique(examples.person)
        means, products, squares, self.held_out = [], [], [], {}
        for person in self.people:
            own = np.flatnonzero(examples.person == person)
            design = _design(examples.inputs[own])
            rows = torch.cat([design.x, torch.from_numpy(examples.targets[own])], dim=2)
            means.append(rows.mean(dim=0))
            squares.append(np.mean(examples.targets[own] ** 2, axis=0))
            products.append(_products(rows - means[-1]) + _BETWEEN_PEOPLE * _products(means[-1][None]))
            spread_out = np.unique(np.linspace(0, len(own) - 1, _HELD_OUT_PER_PERSON).astype(int))
            self.held_out[person] = rows[spread_out]
        self._means, self._products = torch.stack(means), torch.stack(products)
        self._squares = torch.from_numpy(np.array(squares))
        self._group, self._local = torch.from_numpy(design.group), design.local

    def members(self, fold: BoolArray) -> tuple[Tensor, Tensor, Tensor]:
        """The mean of every column, each member's kernels (members × knots × features × outputs), and the taper."""
        share = torch.from_numpy(fold[self.people] / fold[self.people].sum())
        mean = torch.tensordot(share, self._means, 1)
        covariance = torch.tensordot(share, self._products, 1) - _BETWEEN_PEOPLE * _products(mean[None])
        count = len(self._group)
        variance = covariance.diagonal(dim1=1, dim2=2)[:, :count].mean(dim=0)
        variance = (torch.bincount(self._group, variance) / torch.bincount(self._group))[self._group]
        scale = torch.where(variance > 1e-10, variance.rsqrt(), 0.0)
        scale[self._local :] *= _CONTEXT_WEIGHT
        kernels = covariance.new_zeros(2, len(_PENALTIES), _KNOTS, count, covariance.shape[2] - count)
        for view, seen in enumerate((self._local, count)):
            own = scale[:seen, None]
            sizes, axes = torch.linalg.eigh(covariance[:, :seen, :seen] * own * own.T)
            penalties = _PENALTIES[:, None, None] * max(float(own.square().T @ variance[:seen]), 1.0) / 10
            along = axes.mT @ (covariance[:, :seen, count:] * own)
            kernels[view, :, :, :seen] = own * (axes @ (along / (sizes + penalties)[..., None]))
        return mean, kernels.flatten(0, 1), _taper(torch.tensordot(share, self._squares, 1) - mean[:, count:] ** 2)


def _taper(variance: Tensor) -> Tensor:
    """Points × outputs. Where people hardly differ, as at the ends of a stance, an estimate hardly may."""
    return (variance.clamp(min=0) / (_SMOOTH @ variance).clamp(min=1e-18)).sqrt().clamp(_LEAST_TAPER, 1)


def _convolve(x: Tensor, mean: Tensor, kernels: Tensor, taper: Tensor) -> Tensor:
    """Members × rows × points × outputs."""
    count = x.shape[2]
    departures = x - mean[:, :count]
    curves = x.new_zeros(len(kernels), len(x), CURVE_POINTS, kernels.shape[-1])
    for knot, blend in enumerate(_BLEND):
        near = slice(int(blend.nonzero()[0]), int(blend.nonzero()[-1]) + 1)
        curves[:, :, near] += torch.einsum("ntf,mfo->mnto", departures[:, near] * blend[near, None], kernels[:, knot])
    return mean[:, count:] + taper * curves


def _fit_fold(examples: Examples, sums: _Sums, fold: BoolArray) -> Weights:
    outputs = examples.targets.shape[2]
    misses, shares = [], []
    for learn, held in inner_folds(fold, _INNER_FOLDS):
        each = [sums.held_out[person] for person in np.flatnonzero(held)]
        rows = torch.cat(each)
        misses.append(_convolve(rows[..., :-outputs], *sums.members(learn)) - rows[..., -outputs:])
        shares += [np.full(len(own), 1 / (len(own) * fold.sum())) for own in each]
    miss, share = torch.cat(misses, dim=1), np.concatenate(shares)
    error = torch.einsum("n,mno->mo", torch.from_numpy(share), miss.square().mean(dim=2).sqrt()) + 1e-12
    vote = torch.softmax(-error / error.min(dim=0).values / _TOLERANCE, dim=0)
    mean, kernels, taper = sums.members(fold)
    return {
        "mean": mean.numpy(),
        "kernels": torch.einsum("mo,mkfo->kfo", vote, kernels).numpy(),
        "taper": taper.numpy(),
        "band": _band(torch.einsum("mo,mnto->nto", vote, miss).abs().numpy(), share, taper.numpy(), int(fold.sum())),
    }


def _band(misses: FloatArray, share: FloatArray, taper: FloatArray, people: int) -> FloatArray:
    """Points × outputs: how far either side of an estimate the truth lies, nine times in ten."""
    usual = taper * np.sqrt(_SMOOTH.numpy() @ np.tensordot(share, misses**2, 1)) + 1e-12
    ratios = (misses / usual).reshape(-1, misses.shape[2])
    width = np.quantile(ratios, BAND_LEVEL, axis=0, weights=np.repeat(share, CURVE_POINTS), method="inverted_cdf")
    # As in a prediction interval, a spread that is known from few people has to be widened.
    return np.asarray(usual * width * np.sqrt(1 + 1 / people))
