"""Writes the answers of `kneelab kinetics`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from dashboard import formats
from dashboard.commands.answers import Lines, write_json, write_lines
from dashboard.commands.common import say
from processing.analyses.loads.outputs import BY_NAME, PHASE_LABELS, readings_of
from processing.kinetics import library, wording
from processing.kinetics.cards import Card, PersonResult, scores_by_group
from processing.kinetics.scores import Score
from processing.kinetics.trials import stored_trials
from processing.store import Store
from processing.vocabulary import TrialKey

if TYPE_CHECKING:
    from processing.kinetics.estimating import Report
    from processing.kinetics.training import Trained

_MOST_TRIALS_NAMED = 20


def write(trained: "Trained", groups: Mapping[str, str], *, as_json: bool) -> None:
    card, people = trained.card, trained.evaluation.people
    if as_json:
        write_json(_as_data(card, people, groups))
    else:
        print(f"{card.name}: {wording.method(card)}\nData: {wording.training_data(card)}")
        print(f"Sensors: {wording.sensors(card)}\n\nOn each person, left out in turn:\n")
        for lines in (_output_lines(card), _reading_lines(card), _people_lines(card, people, groups)):
            write_lines(lines)
    _say_about("Note", trained.doubts)
    for caution in wording.cautions(card):
        say(f"Note: {caution}")


def write_report(report: "Report") -> None:
    _say_about("Refused", report.refusals)
    if report.estimated:
        print(
            f"{report.card.name}: {formats.counted(report.estimated, 'trial')} estimated ({report.out_of_fold} by a "
            f"fit that left that person out), {report.flagged} flagged, {len(report.refusals)} refused."
        )
        for caution in wording.cautions(report.card):
            say(f"Note: {caution}")
    else:
        say(f"Error: {report.card.name} could estimate no trial, and nothing was changed.")


def write_list(store: Store) -> None:
    models, trials = library.list_models(store), stored_trials(store)
    if not models:
        say("The store has no model. Train one with `kneelab kinetics train`.")
        return
    lines = [["Name", "Task", "Phase", "Sensors", "Trained on", "Date", "Note"]]
    for name, model in models.items():
        card = model.card
        note = "its training data has changed" if model.is_stale(trials) else "" if model.data else "imported"
        described = (card.task, PHASE_LABELS[card.phase], " ".join(card.setup.worn), wording.training_data(card))
        lines.append([name, *described, card.trained, note])
    write_lines(lines)


def _say_about(heading: str, remarks: Sequence[tuple[TrialKey, str]]) -> None:
    for key, remark in remarks[:_MOST_TRIALS_NAMED]:
        say(f"{heading}: {key.describe()}: {remark}")
    if len(remarks) > _MOST_TRIALS_NAMED:
        say(f"{heading}: and {len(remarks) - _MOST_TRIALS_NAMED} more.")


def _as_data(card: Card, people: Mapping[str, PersonResult], groups: Mapping[str, str]) -> dict[str, object]:
    def outputs(scores: Mapping[str, Score]) -> dict[str, dict[str, object]]:
        return {name: {**asdict(score), "strength": score.strength} for name, score in scores.items()}

    def about(name: str) -> dict[str, object]:
        ridge_pct = card.ridge_rrmse_pct.get(name)
        return {"unit": BY_NAME[name].unit, "ridge_rrmse_pct": ridge_pct, "reliable": name not in card.unreliable}

    return {
        "participants": card.participants,
        "outputs": {name: numbers | about(name) for name, numbers in outputs(card.scores).items()},
        "model": card.recipe.model,
        "task": card.task,
        "phase": card.phase,
        "phases": card.phases,
        "sensors": card.setup.sensors,
        "virtual": card.virtual,
        "simulated": card.simulated,
        "metrics": {
            name: {**asdict(error), "reliable": name not in card.unreliable} for name, error in card.readings.items()
        },
        "by_participant": {who: outputs(result.scores) for who, result in people.items()},
        "by_group": {
            group: {"participants": count, "outputs": outputs(scores)}
            for group, (count, scores) in scores_by_group(people, groups, card.outputs).items()
        },
        "across_groups": [
            {"trained_on": each.trained_on, "tested_on": each.tested_on, "participants": each.participants}
            | {"outputs": outputs(each.scores)}
            for each in card.transfers
        ],
    }


def _output_lines(card: Card) -> Lines:
    lines = [["Output", "RMSE", "rRMSE %", "Mean curve %", "Ridge %", "r", "In the band %", ""]]
    for name, score in card.scores.items():
        errors_pct = (score.rrmse_pct, score.baseline_rrmse_pct, card.ridge_rrmse_pct.get(name))
        lines.append(
            [
                name,
                f"{formats.number(score.rmse)} {BY_NAME[name].unit}",
                *(formats.fixed(error, 1) for error in errors_pct),
                f"{formats.fixed(score.r)} {score.strength}",
                formats.count(score.coverage_pct),
                "unreliable" if name in card.unreliable else "",
            ]
        )
    return lines


def _reading_lines(card: Card) -> Lines:
    lines = [["Metric", "Unit", "Measured", "Bias", "Mean error", "Mean curve's", ""]]
    for reading in readings_of(card.phase, card.outputs):
        if error := card.readings.get(reading.name):
            numbers = map(formats.number, (error.measured, error.bias, error.mae, error.baseline_mae))
            lines.append(
                [reading.name, reading.unit, *numbers, "unreliable" if reading.name in card.unreliable else ""]
            )
    return lines


def _people_lines(card: Card, people: Mapping[str, PersonResult], groups: Mapping[str, str]) -> Lines:
    shown = card.outputs[:4]
    rows = {who: result.scores for who, result in people.items()}
    for group, (count, scores) in scores_by_group(people, groups, card.outputs).items():
        rows[f"{group} (n = {count})"] = scores
    rows |= {f"{each.tested_on}, trained on {each.trained_on}": each.scores for each in card.transfers}
    return [
        ["rRMSE %", *shown],
        *(
            [label, *(formats.fixed(scores[name].rrmse_pct if name in scores else None, 1) for name in shown)]
            for label, scores in rows.items()
        ),
    ]
