"""Small fully connected networks, trained for all folds at once as one batched model.

A step on 32 samples is nearly all overhead, so a dozen folds cost little more than one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import torch
from sklearn.decomposition import PCA
from sklearn.preprocessing import StandardScaler
from torch import Tensor

from processing.kinetics.models.base import Weights
from processing.recording import FloatArray, IntArray

BATCH_SIZE = 32
_ACTIVATIONS = {"relu": torch.relu, "tanh": torch.tanh}
_STEPS_DRAWN_AT_ONCE = 100


@dataclass(frozen=True)
class Network:
    hidden: tuple[int, ...]
    dropout: tuple[float, ...]
    activation: Literal["relu", "tanh"]
    loss: Literal["l1", "mse"]
    learning_rate: float
    epochs: int
    # A number of principal components, a share of the variance to keep, or None for no PCA.
    components: float | None

    def steps(self, samples: int, most: int) -> int:
        published = self.epochs * -(-samples // BATCH_SIZE)
        return min(published, most) if most else published


def fit_scaling(x: FloatArray, y: FloatArray, components: float | None) -> Weights:
    """scikit-learn's standardising and PCA as one affine map. Components that are dropped are columns of zeros."""
    inputs, outputs = StandardScaler().fit(x), StandardScaler().fit(y)
    axes = np.eye(x.shape[1])
    if components:
        kept = PCA(components, svd_solver="covariance_eigh").fit(inputs.transform(x)).components_
        axes = np.pad(kept.T, ((0, 0), (0, x.shape[1] - len(kept))))
    return {
        "x_mean": inputs.mean_,
        "x_axes": axes / inputs.scale_[:, None],
        "y_mean": outputs.mean_,
        "y_scale": outputs.scale_,
    }


def train(
    network: Network, x: FloatArray, y: FloatArray, rows: Sequence[IntArray], most_steps: int, seed: int
) -> list[Weights]:
    """A network for each array of rows, by Adam on batches drawn with replacement.

    All folds share their random numbers, as folds trained one by one from the same seed would.
    """
    scalings = [fit_scaling(x[own], y[own], network.components) for own in rows]
    scaling = {name: torch.tensor(np.stack([each[name] for each in scalings])).float() for name in scalings[0]}
    generator = torch.Generator().manual_seed(seed)
    layers = _initial_layers((x.shape[1], *network.hidden, y.shape[1]), len(rows), generator)
    optimiser = torch.optim.Adam([tensor for layer in layers for tensor in layer], network.learning_rate, fused=True)
    counts = torch.tensor([len(own) for own in rows])
    pool, offsets = torch.from_numpy(np.concatenate(rows)), counts.cumsum(0) - counts
    inputs, targets = torch.tensor(x).float(), torch.tensor(y).float()
    last_steps = [network.steps(len(own), most_steps) for own in rows]
    fitted = list(scalings)
    for first in range(0, max(last_steps), _STEPS_DRAWN_AT_ONCE):
        draws = torch.rand(_STEPS_DRAWN_AT_ONCE * BATCH_SIZE, generator=generator, dtype=torch.float64)
        drawn = pool[offsets[:, None] + (draws * counts[:, None]).long()]
        batches_x = torch.split((inputs[drawn] - scaling["x_mean"][:, None]) @ scaling["x_axes"], BATCH_SIZE, dim=1)
        scaled_y = (targets[drawn] - scaling["y_mean"][:, None]) / scaling["y_scale"][:, None]
        batches_y = torch.split(scaled_y, BATCH_SIZE, dim=1)
        masks = _dropout_masks(network, generator)
        for step in range(min(_STEPS_DRAWN_AT_ONCE, max(last_steps) - first)):
            misses = _forward(layers, network.activation, batches_x[step], [m[step] for m in masks]) - batches_y[step]
            slope = misses.detach().sign() if network.loss == "l1" else 2 * misses.detach()
            optimiser.zero_grad()
            torch.autograd.backward(misses, slope / misses[0].numel())
            optimiser.step()
            for fold in (fold for fold, last in enumerate(last_steps) if last == first + step + 1):
                fitted[fold] = scalings[fold] | _layer_weights(layers, fold)
    return fitted


def apply(weights: Weights, activation: Literal["relu", "tanh"], x: FloatArray) -> FloatArray:
    count = sum(name.startswith("weight") for name in weights)
    layers = [
        (torch.tensor(weights[f"weight{index}"])[None].float(), torch.tensor(weights[f"bias{index}"])[None].float())
        for index in range(count)
    ]
    scaled = torch.tensor((x - weights["x_mean"]) @ weights["x_axes"]).float()
    outputs = _forward(layers, activation, scaled[None], ())[0].double().numpy()
    return np.asarray(outputs * weights["y_scale"] + weights["y_mean"])


def _initial_layers(sizes: Sequence[int], folds: int, generator: torch.Generator) -> list[tuple[Tensor, Tensor]]:
    """As torch.nn.Linear starts."""

    def uniform(rows: int, columns: int, fan_in: int) -> Tensor:
        values: Tensor = (2 * torch.rand(rows, columns, generator=generator) - 1) / fan_in**0.5
        return values.repeat(folds, 1, 1).requires_grad_()

    return [(uniform(before, after, before), uniform(1, after, before)) for before, after in pairwise(sizes)]


def _dropout_masks(network: Network, generator: torch.Generator) -> list[Tensor]:
    return [
        (torch.rand(_STEPS_DRAWN_AT_ONCE, BATCH_SIZE, size, generator=generator) >= rate) / (1 - rate)
        for size, rate in zip(network.hidden, network.dropout, strict=False)
    ]


def _forward(layers: Sequence[tuple[Tensor, Tensor]], activation: str, x: Tensor, masks: Sequence[Tensor]) -> Tensor:
    for index, (weight, bias) in enumerate(layers[:-1]):
        x = _ACTIVATIONS[activation](torch.baddbmm(bias, x, weight))
        x = x * masks[index] if masks else x
    return torch.baddbmm(layers[-1][1], x, layers[-1][0])


def _layer_weights(layers: Sequence[tuple[Tensor, Tensor]], fold: int) -> Weights:
    return {
        f"{name}{index}": tensor[fold].detach().clone().numpy()
        for index, layer in enumerate(layers)
        for name, tensor in zip(("weight", "bias"), layer, strict=True)
    }
