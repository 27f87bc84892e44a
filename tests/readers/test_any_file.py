"""However a file was saved again or damaged, it gives the same signals or a clear refusal."""

import csv
import io
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from processing import limits
from processing.errors import InputError
from processing.readers.formats import delimited
from processing.readers.inspection import inspect_file
from processing.readers.opening import read_contents
from tests.readers.exports import ACC, TEXT_FILES

PLAIN = TEXT_FILES["plain"]
seeded = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))


def as_spreadsheet(text, separator, decimal_mark=".", quoting=csv.QUOTE_MINIMAL):
    """What a spreadsheet saves: every row padded to one width."""
    original = next(mark for mark in "\t;," if mark in text.splitlines()[-1])
    table = list(csv.reader(io.StringIO(text), delimiter=original, skipinitialspace=True))
    width, saved = max(map(len, table)), io.StringIO()
    for row in table:
        cells = [re.sub("[.,]", decimal_mark, cell) if re.fullmatch(r"[-+\d.,e]+", cell) else cell for cell in row]
        csv.writer(saved, delimiter=separator, quoting=quoting).writerow(cells + [""] * (width - len(row)))
    return saved.getvalue()


RESAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "title": lambda text: "Knee study 2024, left leg\n\n" + text,
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n"),
    "commas": lambda text: as_spreadsheet(text, ","),
    "tabs": lambda text: as_spreadsheet(text, "\t"),
    "semicolons and decimal commas": lambda text: as_spreadsheet(text, ";", ","),
    "quoted decimal commas": lambda text: as_spreadsheet(text, ",", ",", csv.QUOTE_ALL),
}


@pytest.mark.parametrize("way", RESAVINGS)
def test_a_file_saved_again_gives_the_same_signals(saved, way):
    for name, text in TEXT_FILES.items():
        if name == "spaces":
            continue
        before, after = read_contents(saved(text)), read_contents(saved(RESAVINGS[way](text), name))
        assert (after.format, after.events, after.doubts) == (before.format, before.events, before.doubts), name
        assert [signal.name for signal in after.signals] == [signal.name for signal in before.signals], name
        for old, new in zip(before.signals, after.signals, strict=True):
            assert_allclose(new.values, old.values, rtol=1e-12, atol=1e-15, err_msg=name)
            assert_allclose(new.time_s, old.time_s, rtol=1e-15, atol=1e-9, err_msg=name)


def edited(line, change):
    lines = PLAIN.splitlines()
    lines[line - 1] = change(lines[line - 1])
    return "\n".join(lines)


@pytest.mark.parametrize("blank", ["", "NA", "nd", "#N/A", "-", "inf"])
def test_a_blank_cell_is_a_lost_sample(read, blank):
    recording = read(edited(12, lambda row: re.sub(",[^,]*", f",{blank}", row, count=1)))
    assert_allclose(recording.first("acceleration").values, np.delete(ACC, 10, axis=0), atol=1e-12)
    assert len(recording.first("angular_velocity").values) == 120


def test_a_row_that_lacks_a_cell_is_left_out_whole(read):
    recording = read(edited(12, lambda row: re.sub(",[^,]*", "", row, count=1)))
    assert_allclose(recording.first("acceleration").values, np.delete(ACC, 10, axis=0), atol=1e-12)
    assert "line 12" in recording.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        (PLAIN.partition("\n")[0], "no rows of numbers"),
        (PLAIN.partition("\n")[2], "no header"),
        ("participant,mass_kg\n1,60\n2,70\n", "no heading names a signal"),
        (edited(1, lambda row: row.replace("gyr_z", "note")), "line 1: the column gyr_z is missing"),
        (edited(1, lambda row: row.replace("gyr_z", "gyr_y")), "gyr_y appears twice"),
        (edited(2, lambda row: "soon" + row[1:]), "line 2: time_s is 'soon'"),
        (edited(3, lambda row: "a,b,c,d,e,f,g"), "line 3: .* not a number"),
        (edited(40, lambda row: row + "x"), "line 40: gyr_z is '-0.02x'"),
        (PLAIN.replace(".", ","), "line 2: .*decimal marks"),
        (edited(9, lambda row: "#DIV/0!" + row[4:]), "line 9: time_s is '#DIV/0!'"),
        (as_spreadsheet(PLAIN, ";", ",").replace("0,07;", "0.07;"), "line 9: .*one decimal mark"),
        (PLAIN + PLAIN, "line 122"),
        (b"PK\x03\x04rest", "workbook"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_names_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("limit", ["SIGNAL_FILE_BYTES", "SIGNAL_ROWS", "SIGNAL_COLUMNS", "SIGNAL_CELLS"])
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(InputError, match="the limit is"):
        read(PLAIN)


def test_a_reader_that_fails_gives_a_refusal(read, monkeypatch):
    monkeypatch.setattr(delimited, "read", lambda grid, rate_hz: 1 / 0)
    with pytest.raises(InputError, match="damaged"):
        read(PLAIN)


def check_sound_or_refused(path):
    try:
        contents = read_contents(path)
    except InputError as error:
        # The last resort keeps an import alive, but its message names no cause.
        assert "does not know" not in error.cause, repr(error.__cause__)
        return
    for signal in contents.signals:
        assert len(signal.time_s) == len(signal.values) and 0 < signal.rate_hz < np.inf
        assert np.isfinite(signal.values).all() and (np.diff(signal.time_s) > 0).all()
    assert all(np.isfinite([signal.median, signal.peak, signal.rms]).all() for signal in inspect_file(path).signals)


PIECES = st.sampled_from([*',;\t\n" .-0e:[(', "", "1e999", "NaN", "9" * 30, "\n\n", "\r", "time", "°", "#", "\0"])
EDITS = st.lists(
    st.tuples(st.integers(0, 700) | st.integers(0, 5000), st.integers(0, 40), PIECES), min_size=1, max_size=4
)


@settings(seeded, max_examples=300)
@given(name=st.sampled_from(sorted(TEXT_FILES)), edits=EDITS, kept=st.none() | st.integers(0, 1200))
def test_an_edited_file_is_sound_or_refused(saved, name, edits, kept):
    text = TEXT_FILES[name]
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    check_sound_or_refused(saved(text[:kept]))


@settings(seeded, max_examples=100)
@given(st.binary(max_size=200) | st.text(max_size=200).map(str.encode))
def test_any_bytes_are_sound_or_refused(saved, content):
    check_sound_or_refused(saved(content))


@settings(seeded, max_examples=150)
@given(st.lists(st.sampled_from([0, 0.01, 0.01, 0.02, 0.011, -0.01, 1, 1e9, 1e-12]), min_size=1, max_size=30))
def test_any_clock_is_sound_or_refused(saved, steps):
    check_sound_or_refused(saved("time_s,emg\n" + "".join(f"{t},{n}\n" for n, t in enumerate(np.cumsum(steps)))))
