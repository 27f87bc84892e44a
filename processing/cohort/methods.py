"""The tests and effect sizes that can be asked for, and the designs that each suits."""

from typing import Literal, NamedTuple

from processing.cohort.selection import require_choice
from processing.errors import QuestionError

Layout = Literal["one", "independent", "paired", "many_independent", "many_paired"]


class Method(NamedTuple):
    label: str
    symbol: str
    layouts: tuple[Layout, ...]


TESTS = {
    "welch": Method("Welch's t-test", "t", ("independent",)),
    "rank_sum": Method("Wilcoxon rank-sum test", "U", ("independent",)),
    "paired_t": Method("Paired t-test", "t", ("paired",)),
    "one_sample_t": Method("One-sample t-test", "t", ("one",)),
    "signed_rank": Method("Wilcoxon signed-rank test", "W", ("paired", "one")),
    "anova": Method("One-way ANOVA", "F", ("many_independent",)),
    "kruskal": Method("Kruskal-Wallis test", "H", ("many_independent",)),
    "mixed_model": Method("Mixed model with a random intercept", "F", ("many_paired",)),
    # Chosen by naming covariates.
    "ancova": Method("Analysis of covariance", "t", ()),
}
RANK_TESTS = ("rank_sum", "signed_rank", "kruskal")

_TWO_OR_MORE: tuple[Layout, ...] = ("independent", "paired", "many_independent", "many_paired")
EFFECTS = {
    "hedges_g": Method("Hedges' g", "g", ("one", *_TWO_OR_MORE)),
    "cohens_d": Method("Cohen's d", "d", ("one", *_TWO_OR_MORE)),
    "cohens_d_av": Method("Cohen's d (average variance)", "d_av", _TWO_OR_MORE),
    "d_z": Method("Cohen's d_z", "d_z", ("paired", "one")),
    "cliffs_delta": Method("Cliff's delta", "δ", _TWO_OR_MORE),
}
CORRECTIONS = {"holm": "Holm", "bh": "Benjamini-Hochberg", "bonferroni": "Bonferroni", "none": "None"}

_LAYOUTS: dict[Layout, str] = {
    "one": "there is one group",
    "independent": "the two groups share no people",
    "paired": "the two groups share people, so they cannot be treated as independent",
    "many_independent": "there are more than two groups, and they share no people",
    "many_paired": "there are more than two groups, and they share people",
}


def suited(methods: dict[str, Method], layout: Layout) -> list[str]:
    """The names in TESTS or EFFECTS that a layout allows."""
    return [name for name, method in methods.items() if layout in method.layouts]


def require_suited(kind: str, name: str | None, methods: dict[str, Method], layout: Layout) -> None:
    if name is None:
        return
    require_choice(kind, name, methods)
    if layout not in methods[name].layouts:
        raise QuestionError(
            f"The {kind} {name} does not suit this question: {_LAYOUTS[layout]}. "
            f"Choose from: {', '.join(suited(methods, layout))}."
        )
