"""A model's card in sentences, for the command line and the page alike."""

from processing.analyses.loads.outputs import BY_NAME, PHASE_LABELS, READINGS
from processing.cohort.wording import listing
from processing.kinetics.cards import Card
from processing.phrases import counted

_LABELS = {**{name: output.label for name, output in BY_NAME.items()}, **{each.name: each.label for each in READINGS}}


def finding(card: Card, output: str) -> str:
    score = card.scores[output]
    verdict = " That is not clearly better, so the estimate is marked unreliable." if output in card.unreliable else ""
    return (
        f"On people it had not seen, {card.name} estimated {_LABELS[output].lower()} with an error of "
        f"{score.rrmse_pct:.1f} % of its range, against {score.baseline_rrmse_pct:.1f} % for the mean curve.{verdict}"
    )


def training_data(card: Card) -> str:
    return f"{counted(card.phases, PHASE_LABELS[card.phase])} of {card.participants} people ({card.data_kind})"


def sensors(card: Card) -> str:
    kind = ("virtual " if card.virtual else "") + ("IMUs" if card.setup.gyroscopes else "accelerometers")
    return f"{listing(card.setup.sensors)} ({kind}); the {card.setup.timing} finds the phases"


def method(card: Card) -> str:
    recipe = card.recipe
    options = [
        *(["stacked inputs"] if recipe.stacked else []),
        *([f"{recipe.tuning_trials} Optuna trials in each fold"] if recipe.tuning_trials else []),
        *([f"at most {recipe.most_steps:,} steps"] if recipe.kind.from_thesis and recipe.most_steps else []),
    ]
    return ", ".join([recipe.kind.label, *options])


def cautions(card: Card) -> list[str]:
    unreliable = [_LABELS[name].lower() for name in card.unreliable]
    sentences = {
        "Trained on simulated data: these errors say nothing about real people, and it is never applied to them.": (
            card.simulated
        ),
        "The sensors are virtual, derived from markers. Expect larger errors from real ones.": card.virtual,
        f"Marked unreliable, for not clearly beating the mean curve: {listing(unreliable, len(unreliable))}.": (
            bool(unreliable)
        ),
    }
    return [sentence for sentence, applies in sentences.items() if applies]
