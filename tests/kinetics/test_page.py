"""The Kinetics page, without a browser."""

import subprocess
import sys

import pytest

from dashboard.access import Asker, NotAllowedError, asked_by
from dashboard.address import Address
from dashboard.kinetics.training import start
from dashboard.pages import open_view
from processing.kinetics import library
from processing.pipeline import import_study
from processing.store import Store
from tests.kinetics.cases import PUPIL
from tests.studies import write_tables


def view_of(path, query=""):
    return open_view(Store(path), Address.parse(f"kinetics?{query}"))


def test_the_card_shows_the_stored_errors_and_the_best_and_worst_person(estimated):
    view, store = view_of(estimated, "output=grf_fore_aft"), Store(estimated)
    errors = {
        who: each.scores["grf_fore_aft"].rrmse_pct
        for who, each in library.person_results(store, "walk-default").items()
    }
    assert f"{sum(errors.values()) / len(errors):.1f} %" in view.finding
    about = dict(view.block("about").shown())
    assert about["Best person"].startswith(min(errors, key=errors.get))
    assert about["Worst person"].startswith(max(errors, key=errors.get))
    assert about["Estimated"] == "14 of 16 trials"
    assert {"Simulated data", "Estimated by a model"} <= set(view.provenance.marks)


def test_every_output_can_be_shown(estimated):
    for output in library.require_model(Store(estimated), "walk-default").outputs:
        view = view_of(estimated, f"output={output}")
        assert view.answered and view.block("people").figure["data"][1]["x"]


def test_a_person_is_drawn_over_the_controls_but_is_not_one_of_them(estimated):
    def legend(who):
        view = view_of(estimated, f"show=person&participant={who}")
        return [trace["name"] for trace in view.block("person").figure["data"] if trace["showlegend"]]

    assert legend(PUPIL) == ["Controls (n = 3)", "Left (injured)", "Right"]
    assert legend("C1") == ["Controls (n = 2)", "Left", "Left, measured", "Right", "Right, measured"]


def test_with_nothing_to_train_on_it_says_what_is_needed(tmp_path):
    import_study(write_tables(tmp_path / "study", participants="participant\nA1"), tmp_path / "store.duckdb")
    view = view_of(tmp_path / "store.duckdb")
    assert not view.answered and "force plate" in view.finding


def test_a_viewer_has_no_form_and_can_start_no_job(estimated):
    with asked_by(Asker("guest", may_edit=False)):
        assert view_of(estimated).block("training") is None
        with pytest.raises(NotAllowedError):
            start(Store(estimated), lambda progress: "")


def test_the_page_is_drawn_without_torch(estimated):
    script = (
        "import sys; from dashboard.app import screen; from dashboard.address import Address; "
        "from processing.store import Store; screen(Store(sys.argv[1]), Address('kinetics'), {}); "
        "sys.exit('torch' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, estimated], check=False).returncode == 0
