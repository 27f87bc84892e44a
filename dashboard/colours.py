"""One colour for each group. It follows from the whole study, so no filter or page changes it."""

from dashboard.figures import theme
from processing.cohort import catalogue
from processing.cohort.index import index_of
from processing.snapshot import Snapshot

_LIMB_COLOURS = {
    "injured": theme.VERMILION,
    "uninjured": theme.GREEN,
    "both": theme.BLUE,
    "dominant": theme.INDIGO,
    "non_dominant": theme.SKY,
    "left": theme.ORANGE,
    "right": theme.WINE,
}
# Vermilion and blue mean injured and control, so other groupings reach them last.
_OTHER_COLOURS = (theme.INDIGO, theme.ORANGE, theme.GREEN, theme.SKY, theme.PURPLE, theme.WINE, *theme.PALETTE[:2])


def colours(snapshot: Snapshot, by: str | None) -> dict[str, str]:
    """For each level of a column, or of limb, visit, task or condition."""
    if by is None:
        return {}
    if by == "limb":
        return dict(_LIMB_COLOURS)
    levels, palette = catalogue.levels(snapshot, by), _OTHER_COLOURS
    if by == "group":
        index = index_of(snapshot)
        injured = index.levels(by, index.patient[index.row_person])
        controls = [level for level in levels if level not in injured]
        levels, palette = [*injured[:1], *controls, *injured[1:]], theme.PALETTE
    return {level: palette[place % len(palette)] for place, level in enumerate(levels)}
