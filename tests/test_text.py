"""Encodings, separators, decimal marks and numbers."""

import pytest

from processing.errors import InputError
from processing.text import decode, find_decimal_mark, find_separator, parse_number


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_western_text_in_any_encoding(encoding):
    assert decode("name;knee °\r\nMüller;1,5\r\n".encode(encoding), "f.csv").text == "name;knee °\nMüller;1,5\n"


def test_another_code_page_is_detected_and_marked_as_a_guess():
    text = "участник;группа\nИванов;контроль\nПетрова;операция\n"
    decoded = decode(text.encode("cp1251"), "f.csv")
    assert (decoded.text, decoded.guessed) == (text, True)


@pytest.mark.parametrize(
    ("cells", "encoding"),
    [
        ("М,Ж", "cp1251"),
        ("Иван,ПКС,левая", "cp1251"),
        ("Νίκος,ομάδα", "cp1253"),
        ("男,女,左,右", "gbk"),
        ("张伟,对照组", "gbk"),
        ("남성,여성", "cp949"),
        ("김민수,대조군", "cp949"),
        ("5 à 7,±2°,µV,m/s²,Ø", "cp1252"),
    ],
)
def test_a_few_words_tell_their_code_page(cells, encoding):
    assert decode(f"id,group\n{cells}\n".encode(encoding), "f.csv").text == f"id,group\n{cells}\n"


def test_binary_data_is_refused():
    with pytest.raises(InputError, match="not a text file"):
        decode(bytes(range(64)), "f.csv")


@pytest.mark.parametrize(
    ("text", "separator"),
    [
        ("a;b\n1,5;2,5", ";"),
        ("a,b\n1.5,2.5", ","),
        ("Title, 2024\na\tb\n1\t2", "\t"),
        ('a,b\n"x;y",2', ","),
        ("sep=|", "|"),
    ],
)
def test_separators(text, separator):
    assert find_separator(text.split("\n")) == separator


def test_three_digits_after_a_mark_do_not_tell_which_it_is():
    assert [find_decimal_mark(cells) for cells in (["1,234", "7"], ["1,234", "0,5"], ["0.125"])] == [None, ",", "."]


@pytest.mark.parametrize(
    ("cell", "mark", "number"),
    [(" −1.5e2 ", ".", -150), ("1,5", ",", 1.5), ("1.5", ",", None), ("1_0", ".", None), ("1e999", ".", None)],
)
def test_numbers(cell, mark, number):
    assert parse_number(cell, mark) == number
