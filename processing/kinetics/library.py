"""A store's trained models: keeping, listing and deleting them, and moving one to another store."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import safetensors
import safetensors.numpy

from db import models
from processing.analyses.loads.outputs import OUTPUT_NAMES, PHASE_LABELS, phases_of
from processing.errors import InputError, KneelabError
from processing.kinetics.cards import MODEL_VERSION, Card, PersonResult
from processing.kinetics.models.base import Weights
from processing.kinetics.naming import sources_of
from processing.kinetics.trials import StoredTrial, digest, teaching
from processing.store import Store
from processing.store.withdrawals import require_not_withdrawn
from processing.vocabulary import IMU_SENSORS

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
_ALL_SOURCES = [source for phase in PHASE_LABELS for source in sources_of(phase)]
_CARD_KEY = "kneelab_card"


@dataclass(frozen=True, eq=False)
class StoredModel:
    card: Card
    data: str  # the digest of its training trials; empty for a model from another store

    def is_stale(self, trials: list[StoredTrial]) -> bool:
        """Whether a training trial has been added, corrected or excluded, or a mass or height changed, since."""
        return bool(self.data) and self.data != digest(teaching(trials, self.card.task, self.card.phase))


def list_models(store: Store) -> dict[str, StoredModel]:
    """By name, oldest first."""
    with store.database.reading() as connection:
        found = [StoredModel(Card.from_json(card), data) for card, data in models.cards(connection)]
    return {model.card.name: model for model in found}


def require_model(store: Store, name: str) -> Card:
    stored = list_models(store)
    if name not in stored:
        known = f"It has {', '.join(stored)}." if stored else "Train one with `kneelab kinetics train`."
        raise KneelabError(f"The store has no model named “{name}”. {known}")
    return stored[name].card


def require_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise KneelabError(f"“{name}” cannot name a model: use up to 64 letters, digits, dots, hyphens or underscores.")


def person_results(store: Store, name: str) -> dict[str, PersonResult]:
    with store.database.reading() as connection:
        return {who: PersonResult.from_json(result) for who, result in models.results(connection, name).items()}


def save(
    store: Store, card: Card, data: str, whole: Weights, people: Mapping[str, tuple[PersonResult, Weights]]
) -> int:
    """Replaces any model of that name. Its estimates go with it; gives how many trials had one."""
    rows = [(who, result.to_json(), safetensors.numpy.save(weights)) for who, (result, weights) in people.items()]
    with store.database.writing() as connection:
        require_not_withdrawn(connection, people)
        dropped = models.delete(connection, card.name, _ALL_SOURCES)
        models.add(connection, card.name, card.to_json(), data, safetensors.numpy.save(whole), rows)
    return dropped


def delete(store: Store, name: str) -> int:
    """Gives how many trials lost their estimates."""
    require_model(store, name)
    with store.database.writing() as connection:
        return models.delete(connection, name, _ALL_SOURCES)


def export_model(store: Store, name: str, path: Path) -> None:
    """One safetensors file, with the card as JSON in its header. It holds no id and no one person's curve."""
    card = require_model(store, name)
    with store.database.reading() as connection:
        payload = models.weights(connection, name)
    if payload is None:
        raise KneelabError(f"The model “{name}” was deleted meanwhile.")
    if path.exists() and path.suffix != ".safetensors":
        raise KneelabError(f"{path} exists and is not a model file, so it was left as it is.")
    path.write_bytes(safetensors.numpy.save(safetensors.numpy.load(payload), {_CARD_KEY: card.to_json()}))


def import_model(store: Store, path: Path, name: str = "") -> Card:
    """Nothing in the file is executed. It is tried on blank signals before it is kept."""
    from processing.kinetics.fitting import fits_card

    try:
        with safetensors.safe_open(path, "numpy") as file:
            card, weights = Card.from_json(file.metadata()[_CARD_KEY]), file.get_tensors()
        if card.version != MODEL_VERSION:
            raise InputError(path.name, f"another kneelab made it (model version {card.version}, not {MODEL_VERSION})")
        known = set(card.outputs) <= set(OUTPUT_NAMES) and {*card.setup.sensors, card.setup.timing} <= set(IMU_SENSORS)
        if not (known and card.phase in phases_of(card.task) and fits_card(card, weights)):
            raise InputError(path.name, "its weights do not go with its card")
    except (safetensors.SafetensorError, LookupError, TypeError, ValueError, AttributeError, RuntimeError) as error:
        raise InputError(path.name, "it is not a kneelab model, or it is damaged") from error
    card = replace(card, name=name or str(card.name))
    require_name(card.name)
    if card.name in list_models(store):
        raise KneelabError(f"The store already has a model named “{card.name}”. Give this one another with --name.")
    save(store, card, "", weights, {})
    return card
