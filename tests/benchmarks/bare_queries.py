"""The registry in an in-memory DuckDB, and the least that a page has to ask of it."""

import duckdb
import numpy as np

from tests.benchmarks.registry import CURVES, METRICS, VISITS

# An injured person gives the injured limb and a control both; a score has no side.
USUAL_LIMB = "(injured_side IN ('', side) OR side = '')"
_CODES = {metric.name: code for code, metric in enumerate(METRICS)}


def in_memory(registry):
    """Flat and sorted by what is asked for, as one would lay it out for speed alone."""
    connection = duckdb.connect(config={"threads": 1})
    for name, frame in registry._asdict().items():
        connection.register(f"{name}_frame", frame)
    connection.execute("""
        CREATE TABLE people AS FROM people_frame;
        CREATE TABLE runs AS FROM runs_frame;
        CREATE TABLE results AS
            SELECT enum_code(metric) AS metric, visit, person, side, trial, value
            FROM values_frame JOIN runs USING (run) ORDER BY ALL;
        CREATE TABLE curves AS
            SELECT variable, visit, person, side, points FROM curves_frame JOIN runs USING (run) ORDER BY ALL;
    """)
    return connection


class Cohort:
    """Those who pass a filter on age. Arrays have a place for everyone, which is NaN for the rest."""

    def __init__(self, connection, count, min_age):
        self.connection, self.count, self.min_age = connection, count, min_age
        self.injured = np.arange(count) % 2 == 0

    def ask(self, query):
        return self.connection.execute(query, {"age": self.min_age}).fetchnumpy()

    def values(self, metrics, where=USUAL_LIMB, visit=VISITS[0]):
        """Metrics × people, averaged over trials and limbs. The metrics are neighbours in the registry."""
        first = _CODES[metrics[0].name]
        found = self.ask(f"""
            SELECT metric, person, avg(value) AS value FROM results JOIN people USING (person)
            WHERE age >= $age AND metric BETWEEN {first} AND {first + len(metrics) - 1}
                AND visit = '{visit}' AND {where}
            GROUP BY metric, person
        """)
        values = np.full((len(metrics), self.count), np.nan)
        values[found["metric"] - first, found["person"]] = found["value"]
        return values

    def curves(self, metric=CURVES[0], where=USUAL_LIMB):
        """Points × people, averaged over limbs."""
        found = self.ask(f"""
            SELECT person, points FROM curves JOIN people USING (person)
            WHERE age >= $age AND variable = '{metric.name}' AND visit = '{VISITS[0]}' AND {where} ORDER BY person
        """)
        people, starts, limbs = np.unique(found["person"], return_index=True, return_counts=True)
        curves = np.full((101, self.count), np.nan)
        curves[:, people] = np.add.reduceat(np.frombuffer(b"".join(found["points"])).reshape(-1, 101), starts).T / limbs
        return curves

    def groups(self, values):
        """The injured and the controls who pass."""
        return known(values[:, self.injured]), known(values[:, ~self.injured])


def known(values):
    return values[:, np.isfinite(values[0])]
