from hypothesis import given
from hypothesis import strategies as st

from dashboard.address import Address
from dashboard.controls import Form


@given(st.lists(st.tuples(st.text(min_size=1), st.text())))
def test_any_parameters_survive_the_url(parameters):
    address = Address("compare", tuple(parameters))
    assert Address.parse(address.href) == address


def test_the_page_is_found_under_any_prefix():
    assert Address.parse("http://127.0.0.1/lab/knee/compare?a=1/2#top") == Address("compare", (("a", "1/2"),))
    assert Address.parse("/lab/knee/").page == ""


def test_changing_replaces_adds_and_removes():
    changed = Address.parse("p?a=1&a=2&b=3&c=4").changed({"a": "5", "b": None, "d": ["6", "7"]})
    assert changed.href == "./p?c=4&a=5&d=6&d=7"


def test_a_form_gives_defaults_with_a_notice_for_each_value_that_it_cannot_use():
    form = Form(Address.parse("p?a=gone&b=x&b=gone&c=nan&d=500&e=maybe&f=other"))
    options = {"x": "X", "y": "Y"}
    assert form.choice("a", "A", options, "y") == "y"
    assert form.choices("b", "B", options) == ("x",)
    assert form.optional_number("c", "C") is None
    assert form.number("d", "D", 90, within=(0, 100)) == 90
    assert form.switch("e", "E", default=True) is True
    assert form.choice("f", "F", options, elsewhere=["other"]) == "x"
    assert [notice[0] for notice in form.notices] == list("ABCDE")


def test_an_emptied_list_differs_from_one_that_was_never_set():
    options = {"x": "X", "y": "Y"}
    assert Form(Address.parse("p")).choices("a", "A", options, ["y"]) == ("y",)
    assert Form(Address.parse("p?a=")).choices("a", "A", options, ["y"]) == ()
