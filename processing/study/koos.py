"""The koos table."""

from collections.abc import Collection

from processing.analyses.base import Result, Value
from processing.study.fields import checking, trial_key
from processing.study.koos_scores import KOOS_METRICS, SUBSCALES, item_named, koos4, score_named, subscale_score
from processing.study.model import Study
from processing.study.sheets import Sheet
from processing.vocabulary import SIDES


def read_koos(sheet: Sheet, study: Study, known: Collection[str]) -> None:
    sheet.require("participant", "visit")
    items = {item: column for column in sheet.columns if (item := item_named(column))}
    given = {name: column for column in sheet.columns if (name := score_named(column))}
    forms = study.entered.setdefault("koos", {})
    for row in sheet.rows:
        with checking(row, "koos", study):
            answers = {item: number for item, column in items.items() if (number := row.number(column)) is not None}
            if any(answer not in range(5) for answer in answers.values()):
                raise row.refusal("answers must be 0 to 4")
            scores = {name: number for name, column in given.items() if (number := row.number(column)) is not None}
            for subscale in SUBSCALES:
                score = subscale_score(subscale, [answers[item] for item in subscale.items if item in answers])
                if score is not None:
                    scores[subscale.metric.name] = score
            if (mean := koos4(scores)) is not None:
                scores["koos4"] = mean
            values = tuple(Value(KOOS_METRICS[name], score) for name, score in scores.items())
            forms[trial_key(row, known, SIDES)] = Result(values=values)
