"""Gait events, whatever a laboratory calls them."""

import re

from processing.recording import Event
from processing.vocabulary import SIDE_WORDS

_NAMES = {
    "landing": r"(foot|heel)?(strike|contact|down)|initialcontact|touchdown|landing|hs|fs|ic|td|on",
    "take_off": r"(foot|toe|take|lift)?off|to|fo",
}


def named_event(label: str, context: str, time_s: float) -> Event:
    """`Foot Strike` in the context `Left`, and `LHS`, are both a left landing. Other events keep their label."""
    side = context.strip().lower() if context.strip().lower() in SIDE_WORDS.values() else ""
    letters = re.sub(r"[^a-z]", "", label.lower())
    for name, spellings in _NAMES.items():
        if match := re.fullmatch(rf"(?P<before>left|right|l|r)?(?:{spellings})(?P<after>left|right|l|r)?", letters):
            in_label = match["before"] or match["after"]
            return Event(name, time_s, SIDE_WORDS[in_label[0]] if in_label else side)
    return Event(label.strip(), time_s, side)
