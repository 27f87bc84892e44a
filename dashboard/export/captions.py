"""A view's words as they should read away from the dashboard."""

import re
from collections import Counter
from dataclasses import replace

from dashboard.view import Block, Provenance, View

_INSTRUCTION = re.compile(
    r"(?:^|(?<=\.) |[;:,] (?:and )?)(?:a click|click|drag|double-click|hover)\b[^.]*(\.?)", re.IGNORECASE
)


def still_caption(caption: str) -> str:
    """Without its advice on where to click."""
    return _INSTRUCTION.sub(lambda match: match[1] if match[0][0] in ";:," else "", caption).strip()


def brief_lines(provenance: Provenance) -> list[tuple[str, str]]:
    """As `Provenance.lines`, but those who were left out are counted and not named."""
    reasons = Counter(reason for _, reason in provenance.left_out)
    left_out = "; ".join(f"{reason} ({count})" for reason, count in reasons.items())
    return [*replace(provenance, left_out=()).lines(), *([("Left out", left_out)] if left_out else [])]


def is_filtered(provenance: Provenance) -> bool:
    return provenance.filters.partition(":")[0] not in ("", "None")


def run_together(lines: list[tuple[str, str]]) -> str:
    return "  |  ".join(f"{label}: {text}" for label, text in lines)


def file_stem(*parts: str) -> str:
    """Letters and digits alone, which every system takes."""
    return re.sub(r"[\W_]+", "-", " ".join(parts).lower())[:100].strip("-") or "kneelab"


def block_stem(view: View, block: Block) -> str:
    return file_stem(view.title[:60], block.title)
