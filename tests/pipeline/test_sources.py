"""Sheets, zips, dry runs and answers, through the command line."""

import json
import re
import stat
import zipfile
from pathlib import Path

import pytest

from processing import limits
from processing.store import Store
from tests.studies import kneelab, write_tables

SHEET = "Subject,Cohorte,Sex,Graft Type,Hop inj (m),Hop opp (m)\nA,ACL,F,BTB,1.2,1.5\nB,ACL,M,HS,1.3,1.4\n"
STUDY = {"s/participants.csv": "participant\nA", "s/measures.csv": "participant,visit,x\nA,1,2"}


@pytest.fixture
def store(tmp_path):
    return tmp_path / "s.duckdb"


@pytest.fixture
def sheet(tmp_path):
    (tmp_path / "hops.csv").write_text(SHEET)
    return tmp_path / "hops.csv"


def exported(store):
    rows = kneelab("export", "metrics", "--db", store).rows
    return {(row["participant"], row["side"], row["metric"]): float(row["value"]) for row in rows}


def zipped(folder, entries):
    with zipfile.ZipFile(folder / "study.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in entries.items():
            archive.writestr(name, text)
    return folder / "study.zip"


def test_a_mapping_is_confirmed_once_and_again_when_columns_are_added(sheet, store):
    proposed = kneelab("import", sheet, "--db", store)
    assert proposed.status == 2 and "uninjured" in proposed.err and "--yes" in proposed.err and not store.exists()
    assert kneelab("import", sheet, "--db", store, "--yes").status == 0

    sheet.write_text(SHEET.replace("1.2", "1.25"))
    assert kneelab("import", sheet, "--db", store).status == 0
    assert exported(store)["A", "injured", "hop_m"] == 1.25

    sheet.write_text("".join(f"{line},{cell}\n" for line, cell in zip(SHEET.splitlines(), "x12", strict=True)))
    assert kneelab("import", sheet, "--db", store).status == 2


@pytest.mark.parametrize(("reply", "status"), [(True, 0), (False, 2)])
def test_a_terminal_is_asked(sheet, store, monkeypatch, reply, status):
    monkeypatch.setattr("dashboard.commands.importing._is_interactive", lambda: True)
    outcome = kneelab("import", sheet, "--db", store, stdin="y\n" if reply else "n\n")
    assert outcome.status == status and store.exists() == reply


def test_an_edited_mapping_is_used_and_kept(sheet, store, tmp_path):
    mapping = tmp_path / "mapping.json"
    kneelab("import", sheet, "--db", store, "--save-mapping", mapping)
    mapping.write_text(mapping.read_text().replace('"hop_m"', '"distance_m"'))
    assert kneelab("import", sheet, "--db", store, "--save-mapping", mapping).status == 2
    kneelab("import", sheet, "--db", store, "--mapping", mapping)
    assert "4 unchanged" in kneelab("import", sheet, "--db", store).err
    assert {name for *_, name in exported(store)} == {"distance_m"}


def test_columns_and_levels_are_found_as_the_user_wrote_them(tmp_path, store):
    rows = "".join(f"P{i},{'xy'[i % 2]},{'FM'[i > 5]},{1600 + i},{i}\n" for i in range(8))
    (tmp_path / "own.csv").write_text(f"ID,Cohorte,Sex (F/M),Height (mm),Peak torque (N·m/kg)\n{rows}", "utf-8")
    kneelab("import", tmp_path / "own.csv", "--db", store, "--yes")
    question = ["compare", "Peak torque (N·m/kg)", "--by", "Cohorte", "--db", store, "--json", "--where"]
    groups = json.loads(kneelab(*question, "Sex (F/M)=F").out)["groups"]
    assert [(group["n"], group["mean"]) for group in groups] == [(3, 2), (3, 3)]
    # It is stored in metres, where this limit would mean something else.
    assert "height_m" in kneelab(*question, "Height (mm)<1603").err


def test_a_sheet_and_a_folder_keep_each_other_s_columns(sheet, store, tmp_path):
    people, measures = "participant,age,site\nA,20,north\nB,30,south", "participant,visit,side,quad_n\nA,1,injured,300"
    folder = write_tables(tmp_path / "study", participants=people, measures=measures)
    kneelab("import", folder, "--db", store)
    kneelab("import", sheet, "--db", store, "--yes")
    assert exported(store)["A", "injured", "quad_n"] == 300

    write_tables(folder, participants="participant,age\nA,21\nB,30", measures=measures.replace("A,1", "B,1"))
    kneelab("import", folder, "--db", store)
    person = Store(store).snapshot().participants.loc["A"]
    assert (person["age"], person["graft_type"], "site" in person) == (21, "BTB", False)
    found = exported(store)
    assert len(found) == 5 and found["A", "injured", "hop_m"] == 1.2 and found["B", "injured", "quad_n"] == 300


def test_a_question_names_its_option_and_the_answer_is_remembered(tmp_path, store):
    koos = "participant,visit,q1,q2,q3,q4\nA,1,1,1,5,1"
    folder = write_tables(tmp_path / "study", participants="participant\nA", koos=koos)
    asked = kneelab("import", folder, "--db", store)
    assert asked.status == 1 and "--koos-coding=1-5" in asked.err
    kneelab("import", folder, "--db", store, "--koos-coding", "1-5")
    write_tables(folder, koos=koos.replace("5", "3"))
    assert "--koos-coding=1-5" in kneelab("import", folder, "--db", store).err
    assert exported(store) == {("A", "", "koos_qol"): 87.5}


def test_a_dry_run_reads_everything_and_writes_nothing(tmp_path, store):
    folder = write_tables(tmp_path / "study", participants="participant,age\nA,20\nB,30")
    assert kneelab("import", folder, "--db", store, "--dry-run").status == 0 and not store.exists()
    kneelab("import", folder, "--db", store)
    before = store.read_bytes()
    recordings = "participant,visit,task,sensor,file\nA,1,walk,foot,bad.csv"
    write_tables(folder, participants="participant,age\nA,21\nC,40", recordings=recordings, bad="no signal")
    outcome = kneelab("import", folder, "--db", store, "--dry-run")
    assert outcome.status == 1 and "bad.csv" in outcome.err
    assert "1 new, 1 changed" in outcome.err and "Set aside" in outcome.err
    assert store.read_bytes() == before


def test_a_zip_loads_like_its_folder(tmp_path, store):
    assert kneelab("import", zipped(tmp_path, STUDY | {"__MACOSX/s/koos.csv": ""}), "--db", store).status == 0
    assert exported(store) == {("A", "", "x"): 2}


def link_entry():
    entry = zipfile.ZipInfo("s/link.csv")
    entry.external_attr = stat.S_IFLNK << 16
    return entry


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("../out.csv", "outside"),
        ("s\\..\\..\\out.csv", "outside"),
        ("C:/out.csv", "outside"),
        (link_entry(), "is a link"),
        ("t/participants.csv", "one study at a time"),
    ],
)
def test_a_zip_with_a_wrong_entry_is_refused_whole(tmp_path, store, entry, cause):
    outcome = kneelab("import", zipped(tmp_path, STUDY | {entry: "x"}), "--db", store)
    assert outcome.status == 2 and cause in outcome.err and not store.exists()


def test_a_zip_past_the_limit_or_damaged_is_refused(tmp_path, store, monkeypatch):
    monkeypatch.setattr(limits, "ARCHIVE_UNPACKED_BYTES", limits.MEGABYTE)
    archive = zipped(tmp_path, STUDY | {"s/zeros.txt": "0" * 2 * limits.MEGABYTE})
    assert "unpacks to 2 MB, and the limit is 1 MB" in kneelab("import", archive, "--db", store).err
    archive.write_bytes(archive.read_bytes()[:-30])
    assert "damaged" in kneelab("import", archive, "--db", store).err


def test_the_manual_s_first_example_works(tmp_path, store):
    manual = (Path(__file__).parents[2] / "docs" / "your-data.md").read_text(encoding="utf-8")
    participants, measures = re.findall(r"```csv\n(.*?)```", manual, re.DOTALL)[:2]
    folder = write_tables(tmp_path / "my-study", participants=participants, measures=measures)
    assert kneelab("import", folder, "--db", store).status == 0
    question = re.search(r"kneelab (compare .*)", manual)[1].split()
    injured, _ = json.loads(kneelab(*question, "--db", store, "--json").out)["groups"]
    assert injured["mean"] == pytest.approx((1.12 + 1.38 + 1.05) / 3)
