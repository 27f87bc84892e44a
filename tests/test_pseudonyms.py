import pandas as pd
import pytest

from processing.pseudonyms import Pseudonyms

NAMES = Pseudonyms(["A1", "A10", "007", "12", "SD", "M6", "o'neil & co"], "secret", other_words=["M6"])


@pytest.mark.parametrize(
    ("text", "hidden"),
    [
        ("A1, A10 and A100.", "{A1}, {A10} and A100."),
        ("data/a1_hop.csv: clipped", "data/{A1}_hop.csv: clipped"),
        ("007 had p = 0.007", "{007} had p = 0.007"),
        ("Participant 12: n = 12, mean ± SD at M6", "Participant {12}: n = 12, mean ± SD at M6"),
        ("subject_12.c3d and participant 12.5", "subject_{12}.c3d and participant 12.5"),
        ("<b>o'neil &amp; co</b>", "<b>{o'neil & co}</b>"),
    ],
)
def test_ids_leave_a_text_and_its_numbers_stay(text, hidden):
    for name, code in NAMES.codes.items():
        hidden = hidden.replace(f"{{{name}}}", code)
    assert NAMES.scrub(text) == hidden


def test_a_code_is_one_persons_and_depends_on_the_store():
    many = Pseudonyms([f"P{number}" for number in range(2000)], "secret")
    assert len(set(many.codes.values())) == 2000
    few = Pseudonyms([f"P{number}" for number in range(0, 2000, 100)], "secret")
    assert all(many.codes[name].startswith(code) for name, code in few.codes.items())
    assert Pseudonyms(list(few.codes), "another").codes != few.codes


def test_a_table_is_put_in_the_order_of_its_codes():
    table = pd.DataFrame({"participant": list(NAMES.codes), "matched_to": "A10", "age": range(7)})
    hidden = NAMES.scrub_table(table)
    assert list(hidden["participant"]) == sorted(NAMES.codes.values())
    assert [table["participant"][age] for age in hidden["age"]] == [NAMES.ids[code] for code in hidden["participant"]]
    assert set(hidden["matched_to"]) == {NAMES.codes["A10"]}
