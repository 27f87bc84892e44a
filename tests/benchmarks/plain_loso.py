"""Leave-one-subject-out training of a thesis network the plain way, one fold after another, for the benchmark."""

from itertools import pairwise

import numpy as np
import torch
from torch import nn

from processing.kinetics.models import networks, thesis


def plain_leave_one_out(recipe, examples):
    """Each row's estimate by a network that left its person out. The same inputs, sizes and steps as kneelab's."""
    network = thesis.NETWORKS[recipe.model]
    x, y, person = thesis.samples(recipe, examples)
    estimates = np.empty_like(examples.targets)
    for left_out in range(len(examples.people)):
        torch.manual_seed(recipe.seed)
        own_x, own_y = x[person != left_out], y[person != left_out]
        scaling = networks.fit_scaling(own_x, own_y, network.components)
        inputs = torch.tensor((own_x - scaling["x_mean"]) @ scaling["x_axes"]).float()
        targets = torch.tensor((own_y - scaling["y_mean"]) / scaling["y_scale"]).float()
        model = _trained(network, inputs, targets, network.steps(len(inputs), recipe.most_steps))
        rows = examples.person == left_out
        unseen = (thesis.network_inputs(recipe, examples.inputs[rows]) - scaling["x_mean"]) @ scaling["x_axes"]
        with torch.no_grad():
            estimates[rows] = model(torch.tensor(unseen).float()).numpy() * scaling["y_scale"] + scaling["y_mean"]
    return estimates


def _trained(network, inputs, targets, steps):
    layers = []
    for index, sizes in enumerate(pairwise((inputs.shape[1], *network.hidden))):
        layers += [nn.Linear(*sizes), nn.ReLU() if network.activation == "relu" else nn.Tanh()]
        layers += [nn.Dropout(network.dropout[index])] if network.dropout else []
    model = nn.Sequential(*layers, nn.Linear(network.hidden[-1], targets.shape[1]))
    optimiser = torch.optim.Adam(model.parameters(), network.learning_rate)
    loss = nn.L1Loss() if network.loss == "l1" else nn.MSELoss()
    for _ in range(steps):
        batch = torch.randint(len(inputs), (networks.BATCH_SIZE,))
        optimiser.zero_grad()
        loss(model(inputs[batch]), targets[batch]).backward()
        optimiser.step()
    return model.eval()
