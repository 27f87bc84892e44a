"""How much room text takes on a slide, in inches. PowerPoint only finds out when it opens the file."""

import unicodedata
from collections.abc import Iterator

FONT = "Arial"
LINE_SPACING = 1.2
# In ems, at or a little above Arial's own widths.
_WIDTHS = {
    **dict.fromkeys("ijl'|", 0.26),
    **dict.fromkeys(" ftI.,:;!/[]·", 0.29),
    **dict.fromkeys("r()-“”’", 0.34),
    **dict.fromkeys("cksvxyzJ", 0.51),
    **dict.fromkeys("mM%", 0.89),
    **dict.fromkeys("W@—…", 1.02),
    "w": 0.73,
}
_BOLD = 1.12


def width_in(text: str, size_pt: float, bold: bool = False) -> float:
    return sum(map(_em, text)) * size_pt / 72 * (_BOLD if bold else 1)


def height_in(lines: int, size_pt: float) -> float:
    return lines * size_pt * LINE_SPACING / 72


def wrap(text: str, room_in: float, size_pt: float, bold: bool = False) -> list[str]:
    """Joined again, the lines give the text back."""
    lines = []
    for paragraph in text.splitlines(keepends=True) or [""]:
        line, used = "", 0.0
        for piece in _pieces(paragraph, room_in, size_pt, bold):
            if line and used + width_in(piece.rstrip(), size_pt, bold) > room_in:
                lines.append(line)
                line, used = "", 0.0
            line, used = line + piece, used + width_in(piece, size_pt, bold)
        lines.append(line)
    return lines


def clipped(lines: list[str], most: int) -> str:
    return "".join(lines) if len(lines) <= most else "".join(lines[:most]).rstrip()[:-4] + "…"


def _pieces(paragraph: str, room_in: float, size_pt: float, bold: bool) -> Iterator[str]:
    """Words with their spaces; a word that is wider than a line, letter by letter."""
    *words, last = paragraph.split(" ")
    for word in (*(f"{word} " for word in words), last):
        yield from word if width_in(word.rstrip(), size_pt, bold) > room_in else [word]


def _em(character: str) -> float:
    if character in _WIDTHS:
        return _WIDTHS[character]
    if unicodedata.east_asian_width(character) in "WF":
        return 1.05
    return 0.76 if character.isupper() else 0.57 if character.isascii() else 0.66
