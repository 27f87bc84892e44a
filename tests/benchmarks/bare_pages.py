"""Each cohort page's main numbers by a bare query and NumPy, and where the page shows the same numbers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from tests.benchmarks.bare_queries import USUAL_LIMB, known
from tests.benchmarks.registry import COORDINATION, CURVES, FORCES, HOPS, METRICS, SCORES, VISITS

_RESAMPLES, _PERMUTATIONS = 2000, 10_000
_LIMBS = {
    "injured": "injured_side = side",
    "uninjured": "injured_side NOT IN ('', side)",
    "dominant": "injured_side = '' AND dominant_side = side",
    "non_dominant": "injured_side = '' AND dominant_side != side",
}
_SHOWN_SCORE = "koos_symptoms"


class Case(NamedTuple):
    label: str
    url: str
    arithmetic: str
    bare: Callable  # from a Cohort; the first thing that it gives is checked
    shown: Callable  # the same from the page's View


def _spread(x):
    return x.mean(axis=1), x.var(axis=1, ddof=1), x.shape[1]


def _hedges_g(mean_a, var_a, n_a, mean_b, var_b, n_b):
    df = n_a + n_b - 2
    return (mean_a - mean_b) / np.sqrt(((n_a - 1) * var_a + (n_b - 1) * var_b) / df) * (1 - 3 / (4 * df - 1))


def _resampled(rng, x):
    n = x.shape[1]
    draws = rng.integers(0, n, (_RESAMPLES, n)) + n * np.arange(_RESAMPLES)[:, None]
    shares = np.bincount(draws.ravel(), minlength=draws.size).reshape(-1, n).T / n
    mean = x @ shares
    return mean, ((x * x) @ shares - mean**2) * n / (n - 1), n


def _contrast(a, b):
    """Hedges' g, Welch's p, and a percentile interval from one matrix of resamples for each group."""
    rng = np.random.default_rng(0)
    (mean_a, var_a, n_a), (mean_b, var_b, n_b) = first, second = _spread(a), _spread(b)
    error = var_a / n_a + var_b / n_b
    df = error**2 / ((var_a / n_a) ** 2 / (n_a - 1) + (var_b / n_b) ** 2 / (n_b - 1))
    p = 2 * special.stdtr(df, -np.abs(mean_a - mean_b) / np.sqrt(error))
    drawn = _hedges_g(*_resampled(rng, a), *_resampled(rng, b))
    return np.concatenate([_hedges_g(*first, *second), p]), np.percentile(drawn, [2.5, 97.5], axis=1)


def _max_t(a, b):
    """t at each point, and the threshold of its largest value under relabelling."""
    pooled, n_a = np.hstack([a, b]), a.shape[1]
    n = pooled.shape[1]
    scores = (pooled - pooled.mean(axis=1)[:, None]) / (pooled.std(axis=1)[:, None] * np.sqrt(n_a * (n - n_a)))
    labels = np.random.default_rng(0).permuted(np.tile(np.arange(n) < n_a, (_PERMUTATIONS, 1)), axis=1)
    r = np.append(scores[:, :n_a].sum(axis=1), np.quantile(np.abs(labels.astype(float) @ scores.T).max(axis=1), 0.95))
    t = r * np.sqrt((n - 2) / (1 - r**2))
    return t[:-1], t[-1]


def _cohort(cohort):
    people = cohort.ask("""
        SELECT "group", count(*) AS n, avg(age), stddev(age), count_if(sex = 'female')::INTEGER
        FROM people WHERE age >= $age GROUP BY ALL ORDER BY ALL
    """)
    runs = "FROM runs JOIN people USING (person) WHERE age >= $age"
    having = cohort.ask(f"SELECT source, visit, count(DISTINCT person) {runs} GROUP BY ALL")
    return people["n"], having, cohort.ask(f"{runs} AND flagged")


def _correlations(cohort):
    values = known(cohort.values(METRICS, f"injured_side != '' AND {USUAL_LIMB}"))
    ranks = values.argsort(axis=1).argsort(axis=1).astype(float)
    ranks = (ranks - ranks.mean(axis=1)[:, None]) / ranks.std(axis=1)[:, None]
    r = ranks[: -len(SCORES)] @ ranks[-len(SCORES) :].T / ranks.shape[1]
    shown = [score.name for score in SCORES].index(_SHOWN_SCORE)
    return r[:, shown], special.betainc(ranks.shape[1] / 2 - 1, 0.5, 1 - r**2)


def _course(cohort):
    groups = cohort.groups(np.vstack([cohort.values(HOPS[:1], visit=visit) for visit in VISITS]))
    return np.concatenate([group.mean(axis=1) for group in groups]), [group.std(axis=1, ddof=1) for group in groups]


def _symmetry(cohort):
    injured, controls = cohort.groups(cohort.values(HOPS[:1], visit=VISITS[-1]))
    other = known(cohort.values(HOPS[:1], _LIMBS["uninjured"], VISITS[-1]))
    return 100 * injured[0] / other[0], 100 * np.vstack([injured, other]) / controls.mean()


def _change(cohort):
    before, after = (cohort.groups(cohort.values(SCORES, visit=visit))[0] for visit in (VISITS[0], VISITS[-1]))
    return _spread(after - before)


def _agreement(cohort):
    first, second = known(cohort.values(HOPS[:2]))
    bias, sd = np.mean(first - second), np.std(first - second, ddof=1)
    return [bias], (bias - 1.96 * sd, bias + 1.96 * sd), _icc(first[None], second[None])


def _icc(first, second):
    n = first.shape[1]
    between, within = (first + second).var(axis=1, ddof=1) / 2, (first - second).var(axis=1, ddof=1) / 2
    trials = n * (first - second).mean(axis=1) ** 2 / 2
    return (between - within) / (between + within + 2 * (trials - within) / n)


def _repeatability(cohort):
    return (_icc(*(known(cohort.values(HOPS + FORCES, f"{USUAL_LIMB} AND trial = '{each}'")) for each in "12")),)


def _coordination(cohort):
    curves = [cohort.groups(cohort.curves(metric)) for metric in CURVES[1:]]
    effects = _contrast(*cohort.groups(cohort.values(COORDINATION[:-2])))
    return *effects, [_spread(group) for pair in curves for group in pair], [_max_t(*pair) for pair in curves[:2]]


def _lumbar(cohort):
    limbs = [_spread(known(cohort.values(FORCES, where))) for where in _LIMBS.values()]
    return np.concatenate([mean for mean, _, _ in limbs]), _hedges_g(*limbs[0], *limbs[2])


def _participant(cohort, person):
    values = np.vstack([cohort.values(HOPS + FORCES), cohort.values(SCORES)])
    injured, controls = cohort.groups(values)
    own = values[:, [person]]
    return (
        controls.mean(axis=1),
        controls.std(axis=1, ddof=1),
        [(each < own).mean(axis=1) for each in (injured, controls)],
    )


def _kinetics(cohort, person):
    own = [cohort.curves(where=f"person = {person} AND side = '{side}'") for side in ("left", "right")]
    return *_spread(known(cohort.curves(where="injured_side = ''"))), own


def _cells(block, *keys, order=None):
    """Reads columns of one of a View's tables, one after another."""

    def read(view):
        rows = view.block(block).rows
        return [row[key] for key in keys for row in (sorted(rows, key=order) if order else rows)]

    return read


def _by_metric(row):
    return [metric.name for metric in METRICS].index(row["metric"])


def _drawn_band(view):
    return next(trace["y"] for trace in view.block("person").figure["data"] if len(trace["y"]) == 101)


def cases(people):
    """The pages that show one person show the oldest of the injured, who passes every filter."""
    person = people.query("group == 'ACLR'")["age"].idxmax()
    who, hop, visit = people.at[person, "participant"], f"metric={HOPS[0].name}", f"visit={VISITS[0]}"
    return [
        Case(
            "Cohort",
            "cohort?by=group",
            "counts, means and SDs; the flagged trials",
            _cohort,
            lambda view: [int(view.block("participants").rows[0][group]) for group in "01"],
        ),
        Case(
            "Compare",
            f"compare?{hop}&{visit}",
            "Welch's test; g with 2,000 resamples",
            lambda cohort: _contrast(*cohort.groups(cohort.values(HOPS[:1]))),
            _cells("test", "effect", "p"),
        ),
        Case(
            "Effect sizes",
            f"effects?measures=all&{visit}",
            "the same for 200 metrics",
            lambda cohort: _contrast(*cohort.groups(cohort.values(METRICS))),
            _cells("effects", "effect", "p", order=_by_metric),
        ),
        Case(
            "KOOS",
            f"koos?measures=all&outcome={_SHOWN_SCORE}&{visit}",
            "194 × 6 Spearman correlations",
            _correlations,
            _cells("correlations", "r", order=_by_metric),
        ),
        Case("Recovery: over visits", f"recovery?{hop}", "means and SDs", _course, _cells("visits", "mean")),
        Case(
            "Recovery: symmetry",
            f"recovery?view=symmetry&{hop}",
            "each person's index",
            _symmetry,
            _cells("people", "symmetry_pct", order=lambda row: row["participant"]),
        ),
        Case(
            "Recovery: who changed",
            "recovery?view=change",
            "the change in six scores",
            _change,
            _cells("subscales", "mean"),
        ),
        Case(
            "Waveforms",
            f"waveforms?curve={CURVES[0].name}&{visit}",
            "10,000 permutations",
            lambda cohort: _max_t(*cohort.groups(cohort.curves())),
            _cells("numbers", "t"),
        ),
        Case(
            "Agreement: two methods",
            f"agreement?{hop}&other={HOPS[1].name}&{visit}",
            "bias, limits and ICC",
            _agreement,
            _cells("estimates", "bias"),
        ),
        Case(
            "Agreement: repeated trials",
            f"agreement?check=trials&measures=hops&{visit}",
            "183 ICCs",
            _repeatability,
            _cells("repeatability", "icc", order=_by_metric),
        ),
        Case(
            "Coordination",
            f"coordination?{visit}",
            "ten mean curves, two permutation tests, nine effects",
            _coordination,
            lambda view: [cell for cell in _cells("measures", "effect", "p")(view) if cell is not None],
        ),
        Case(
            "Lumbar forces",
            f"lumbar?{visit}",
            "12 forces in four limb groups",
            _lumbar,
            _cells("forces", *(f"mean_{limb}" for limb in _LIMBS)),
        ),
        Case(
            "Kinetics: a person",
            f"kinetics?show=person&participant={who}&{visit}",
            "the controls' band",
            lambda cohort: _kinetics(cohort, person),
            _drawn_band,
        ),
        Case(
            "Participant",
            f"participant?participant={who}&{hop}&{visit}",
            "189 percentiles",
            lambda cohort: _participant(cohort, person),
            _cells("standing-table", "controls_mean", order=_by_metric),
        ),
    ]
