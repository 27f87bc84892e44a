import pytest

from processing.pipeline import import_study
from processing.store import Store
from tests.studies import write_tables


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("A,M12,\nA,M0,\nA,M6,", ("M0", "M6", "M12")),
        ("A,late,\nB,start,\nB,early,\nB,late,", ("start", "early", "late")),
        ("A,post,2024-06-01\nA,pre,2024-01-01\nB,pre,2025-01-01", ("pre", "post")),
    ],
)
def test_visits_are_ordered_by_date_or_number_or_listing(tmp_path, rows, expected):
    folder = write_tables(
        tmp_path / "study", participants="participant\nA\nB", visits=f"participant,visit,date\n{rows}"
    )
    import_study(folder, tmp_path / "s.duckdb")
    assert Store(tmp_path / "s.duckdb").snapshot().visit_order == expected
