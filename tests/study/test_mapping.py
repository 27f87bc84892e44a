"""A lab's own sheet, through a proposed mapping."""

import pytest

from processing.errors import InputError
from processing.study.mapping import mapping_from_json
from tests.study.reading import numbers, plan_of, refused, warned


@pytest.fixture
def plan(tmp_path):
    def of(text, mapping=None):
        (tmp_path / "sheet.csv").write_text(text, encoding="utf-8")
        return plan_of(tmp_path / "sheet.csv", mapping=mapping)

    return of


@pytest.mark.parametrize(
    ("headers", "parts"),
    [
        ("hop.inj,hop.opp", [("hop", "injured", "", ""), ("hop", "uninjured", "", "")]),
        ("LKneeWidth (mm),RKneeWidth (mm)", [("knee_width_mm", "left", "", ""), ("knee_width_mm", "right", "", "")]),
        ("Quad non-dom (N),Quad dom (N)", [("quad_n", "non_dominant", "", ""), ("quad_n", "dominant", "", "")]),
        ("hop_L1,hop_L2,hop_R1,hop_R2", [("hop", side, "", trial) for side in ("left", "right") for trial in "12"]),
        ("ikdc_6m,ikdc_12m", [("ikdc", "", "6m", ""), ("ikdc", "", "12m", "")]),
        (
            "pearson_r,hop_1,hop_2,hop_6m_s",
            [(name, "", "", "") for name in ("pearson_r", "hop_1", "hop_2", "hop_6m_s")],
        ),
    ],
)
def test_limbs_visits_and_trials_are_found_in_headers(plan, headers, parts):
    mapping = plan(f"ID,{headers}\nA{',1.5' * len(parts)}").mapping
    assert [meaning[2:] for meaning in mapping.columns[1:]] == parts


def test_a_sheet_with_a_row_for_each_visit_is_cut_into_tables(plan):
    study = plan(
        "Cohort,Subject,Name,Session,Side,Height (cm),hop_l,hop_r\n"
        "ACL,01,Someone,pre,L,170,1.1,1.4\nACL,01,Someone,post,R,171,1.3,\ncontrol,02,Other,once,N,180,1.6,1.7"
    ).study
    assert study.participants == {
        "01": {"group": "ACL", "injured_side": "left", "height_m": 1.7},
        "02": {"group": "control", "height_m": 1.8},
    }
    assert study.visits["01", "post"] == {"height_m": 1.71}
    assert numbers(study, by=["visit", "side"]) == {
        ("pre", "left", "hop"): 1.1,
        ("pre", "right", "hop"): 1.4,
        ("post", "left", "hop"): 1.3,
        ("once", "left", "hop"): 1.6,
        ("once", "right", "hop"): 1.7,
    }
    assert "Side differs between the rows of 01" in warned(study) and "nobody at visit 'once'" in warned(study)


def test_a_group_called_patient_is_not_taken_for_the_header(plan):
    study = plan("Code,Cohort,x\nA,patient,1\nB,patient,2").study
    assert study.participants == {"A": {"group": "patient"}, "B": {"group": "patient"}}


def test_a_header_of_two_rows(plan):
    expected = {("left", "hop"): 1, ("right", "hop"): 2, ("left", "quad"): 3, ("right", "quad"): 4}
    for header in ("ID,Hop,,Quad,\n,L,R,L,R", ",Hop,,Quad,\nID,L,R,L,R"):
        assert numbers(plan(f"{header}\nA,1,2,3,4").study, by=["side"]) == expected


def test_a_whole_redcap_export(plan):
    study = plan(
        "record_id,redcap_event_name,sex,koos_q1,koos_q2,koos_complete\n"
        "1,enrol_arm_1,F,,,\n1,m6_arm_1,,0,1,2\n2,enrol_arm_1,M,,,"
    ).study
    assert study.participants == {"1": {"sex": "female"}, "2": {"sex": "male"}}
    assert numbers(study, by=["participant", "visit"]) == {("1", "m6_arm_1", "koos_qol"): 87.5}


def test_faults_are_named_by_the_sheet_s_own_lines(plan):
    study = plan("ID,hop_l,hop_r\nA,1,2\nB,1,far\nA,3,4\nC,1,2\nD,1").study
    assert {refusal.line for refusal in study.refusals} == {3, 4, 6}
    assert "A, visit 1, left already has hop on line 2" in refused(study)


def test_a_mapping_survives_being_written_and_read(plan):
    mapping = plan("ID,Größe (cm),hop_l,hop_r\nA,170,1,2").mapping
    assert mapping_from_json(mapping.as_json(), "m.json") == mapping


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"participant"', '"ignore"', "no column is known to be the participant"),
        ('"right"', '"left"', "makes hop_l and hop_r the same thing"),
        ('"hop_r"', '"jump_r"', "no column jump_r"),
        ('"hop"', '"side"', "a name of its own"),
    ],
)
def test_a_mapping_that_cannot_work_is_refused(plan, old, new, cause):
    text = "ID,hop_l,hop_r\nA,1,2"
    study = plan(text, mapping_from_json(plan(text).mapping.as_json().replace(old, new), "m.json")).study
    assert cause in refused(study) and not study.participants


@pytest.mark.parametrize(
    "text", ["{", "[]", '{"columns": [{"column": "a"}]}', '{"columns": [{"column": "a", "role": "b"}]}']
)
def test_a_file_that_is_no_mapping_is_refused(text):
    with pytest.raises(InputError, match=r"m\.json"):
        mapping_from_json(text, "m.json")
