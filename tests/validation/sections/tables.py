"""Two cohorts as their authors saved them, against the same cohorts laid out as study folders."""

import tempfile
from pathlib import Path

import numpy as np

from processing.cohort.compare import compare
from processing.cohort.selection import Selection
from processing.pipeline.plan import Source, planned
from processing.store import Store
from tests.validation.reference import Section, reference, table

# The sheet's name for each of the folder's metrics.
STRENGTH = {f"{muscle}_{speed}": f"{muscle}_{speed}_nm_kg" for muscle in ("quad", "ham") for speed in (60, 300)}
ACLR_METRICS = STRENGTH | {"hop": "hop_m", "score_ikdc": "ikdc", "acl_rsi": "acl_rsi"}
HIP_GROUPS = {"HOA": "OA", "HEA": "healthy"}


def loaded(path):
    """A sheet goes in with its proposed mapping, unedited."""
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder) / "study.duckdb"
        with planned(Source(reference(path)), store) as plan:
            report = plan.carry_out()
        return Store(store).snapshot(), report


def values(snapshot, rename_person, names):
    people = snapshot.runs["participant"].to_numpy()[snapshot.values["run"]]
    rows = zip(people, *(snapshot.values[name] for name in ("side", "metric", "value")), strict=True)
    return {(rename_person(who), side, names[metric]): value for who, side, metric, value in rows if metric in names}


def details(snapshot, rename_person, columns):
    frame = snapshot.participants.rename(columns=columns).replace({"group": HIP_GROUPS})
    return {(rename_person(who), name): cell for name in columns.values() for who, cell in frame[name].dropna().items()}


def agreeing(saved, laid_out):
    """The hip sheet holds 53.6 kg as 53.5999984741211."""

    def same(first, second):
        return first == second if isinstance(first, str) else np.isclose(first, second, rtol=1e-6, atol=0)

    keys = saved.keys() | laid_out.keys()
    return sum(key in saved and key in laid_out and bool(same(saved[key], laid_out[key])) for key in keys), len(keys)


def unchanged(names):
    return {name: name for name in names}


def section():
    (aclr, aclr_report), (aclr_folder, _) = loaded("tables/aclr_as_saved.csv"), loaded("studies/aclr-strength")
    (hip, hip_report), (hip_folder, _) = loaded("tables/hip_oa_as_saved.csv"), loaded("studies/hip-oa")

    def aclr_id(who):
        return f"A{who:0>2}"

    body = unchanged(["age", "mass_kg"])
    hip_columns = body | unchanged(["group", "sex", "height_m", "injured_side"])
    hip_columns["kellgren_and_lawrence_grade"] = "kellgren_lawrence"
    counts = {
        "ACL strength: measures": agreeing(
            values(aclr, aclr_id, ACLR_METRICS), values(aclr_folder, str, unchanged(ACLR_METRICS.values()))
        ),
        "ACL strength: age and mass": agreeing(details(aclr, aclr_id, body), details(aclr_folder, str, body)),
        "Hip osteoarthritis: participants' details": agreeing(
            details(hip, "H{}".format, hip_columns), details(hip_folder, str, unchanged(hip_columns.values()))
        ),
    }
    limbs = Selection(by="limb", levels=("injured", "uninjured"))
    t_saved, t_folder = (
        compare(aclr, "quad_60", limbs).test.statistic,
        compare(aclr_folder, "quad_60_nm_kg", limbs).test.statistic,
    )
    warned = [warning.split()[4] for warning in aclr_report.warnings if "symmetry column" in warning]
    refusals = len(aclr_report.refusals) + len(hip_report.refusals)

    markdown = f"""
**Real** data: the ACL strength cohort of Turck et al. 2025 and the hip osteoarthritis cohort of Bertaux et al. 2022
(CC BY 4.0). Each authors' sheet was loaded with the proposed mapping, unedited, and compared cell by cell with the same
cohort as a study folder, wherever both hold the same thing. The proposal's rules were written with these two sheets in
view, so this shows that they load correctly, and not how often a proposal is right.

{table(["What", "Cells that agree", "Cells"], [(name, *count) for name, count in counts.items()])}

Rows refused: {refusals}. The paired t of quadriceps strength at 60°/s is {t_saved:.5f} from the sheet and
{t_folder:.5f} from the folder. Of the ACL sheet's five symmetry columns, a warning is given for:
{", ".join(warned) or "none"}.
"""
    targets = {f"{name} agree": same == total > 0 for name, (same, total) in counts.items()}
    targets["both sheets load whole"] = refusals == 0
    targets["the sheet and the folder give one t"] = bool(np.isclose(t_saved, t_folder))
    targets["only the hop's symmetry column is warned of"] = warned == ["hop.lsi"]
    return Section("Sheets as their authors saved them", markdown, targets)
