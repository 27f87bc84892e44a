"""Warns where a table's limbs do not agree with each other, or with the symmetry index that it supplies."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from processing.phrases import some
from processing.study.fields import limb_of
from processing.study.metric_names import SYMMETRY_WORDS, split_unit
from processing.study.model import Entered
from processing.study.sheets import Sheet
from processing.vocabulary import ROLE_SIDES, SIDES, TrialKey

# Limbs that were rounded to two or three figures move their ratio by up to this much.
_TOLERANCE_PCT = 2.0
# An index with a median below this is a fraction.
_LARGEST_FRACTION = 3.0


def check_limbs(sheet: Sheet, entered: Mapping[TrialKey, Entered]) -> None:
    _check_roles(sheet, entered)
    names = sheet.study.columns["measures"]
    for index in filter(SYMMETRY_WORDS.search, names):
        if measure := _measure_of(index, names):
            _check_index(sheet, entered, index, measure)


def _check_roles(sheet: Sheet, entered: Mapping[TrialKey, Entered]) -> None:
    study = sheet.study
    by_role = dict.fromkeys(key.participant for key in entered if key.side in ROLE_SIDES)
    unknown = [participant for participant in by_role if not study.side_of(participant, "injured_side")]
    by_side = {key.participant for key in entered if key.side in SIDES}
    if mixed := [participant for participant in unknown if participant in by_side]:
        sheet.warn(f"with no injured_side, left and right cannot be matched to injured and uninjured in: {some(mixed)}")
    elif unknown and any("injured_side" in cells for cells in study.participants.values()):
        sheet.warn(f"these have an injured limb here but no injured_side, and count as injured: {some(unknown)}")


def _measure_of(index: str, names: Sequence[str]) -> str | None:
    """`hop_lsi_pct` goes with `hop_m`, or failing that with `hop_distance_m` if there is no other like it."""
    stem = SYMMETRY_WORDS.sub("", index.removesuffix("_pct")).strip("_")
    limbs = [name for name in names if not SYMMETRY_WORDS.search(name)]
    exact = [name for name in limbs if stem in (name, split_unit(name)[0])]
    found = exact or [name for name in limbs if set(stem.split("_")) - {""} <= set(name.split("_"))]
    return found[0] if len(found) == 1 else None


def _check_index(sheet: Sheet, entered: Mapping[TrialKey, Entered], index: str, measure: str) -> None:
    compared = _supplied_and_ratios(sheet, entered, index, measure)
    if not compared:
        return
    scale = 100 if np.median([supplied for _, supplied, _ in compared]) < _LARGEST_FRACTION else 1
    # A time's index is the other way up, so that less than 100 % is still the worse.
    power = -1 if sheet.study.metrics[measure].symmetry == "inverse" else 1

    def agrees(supplied: float, ratios: Sequence[float], power: int) -> bool:
        return any(abs(scale * supplied - 100 * ratio**power) <= _TOLERANCE_PCT for ratio in ratios)

    wrong = [(key, supplied, ratios) for key, supplied, ratios in compared if not agrees(supplied, ratios, power)]
    if not wrong:
        return
    key, supplied, ratios = wrong[0]
    inverted = all(agrees(supplied, ratios, -power) for _, supplied, ratios in wrong)
    example = f"participant {key.describe()} has {supplied:g}, and the limbs give {100 * ratios[0] ** power:.1f} %"
    sheet.warn(
        f"the symmetry column {sheet.headers[index]} disagrees with the limbs of {measure} in {len(wrong)} of "
        f"{len(compared)} cases ({example}). "
        + ("It is their inverse, so the injured and uninjured labels may be swapped. " if inverted else "")
        + "kneelab works symmetry out from the limbs"
    )


def _supplied_and_ratios(
    sheet: Sheet, entered: Mapping[TrialKey, Entered], index: str, measure: str
) -> list[tuple[TrialKey, float, list[float]]]:
    """Each supplied index, with injured / uninjured by every way in which a lab may have summarised the trials."""
    names = sheet.study.columns["measures"]
    index_place, measure_place = names.index(index), names.index(measure)
    limbs: defaultdict[TrialKey, dict[str, float]] = defaultdict(dict)
    for key, row in entered.items():
        if (value := float(row.values[measure_place])) > 0:
            side = limb_of(key.side, sheet.study.side_of(key.participant, "injured_side"))
            limbs[key._replace(side=side, trial="")][key.trial] = value
    compared = []
    for key, row in entered.items():
        if np.isfinite(supplied := float(row.values[index_place])):
            injured_side = sheet.study.side_of(key.participant, "injured_side")
            injured, other = (limbs[key._replace(side=limb_of(role, injured_side), trial="")] for role in ROLE_SIDES)
            if injured and other:
                first, second = list(injured.values()), list(other.values())
                ratios = [float(how(first) / how(second)) for how in (np.mean, np.max, np.min, np.median)]
                if key.trial in injured and key.trial in other:
                    ratios.append(injured[key.trial] / other[key.trial])
                compared.append((key._replace(side=""), supplied, ratios))
    return compared
