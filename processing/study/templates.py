"""Tables for a new study to start from."""

import io
import zipfile

from processing.study.koos_scores import SUBSCALES
from processing.vocabulary import CURVE_POINTS

HEADERS = {
    "participants": ["participant", "group", "sex", "age", "mass_kg", "height_m", "dominant_side", "injured_side"],
    "visits": ["participant", "visit", "date", "mass_kg"],
    "recordings": ["participant", "visit", "task", "condition", "side", "trial", "sensor", "file", "rate_hz", "device"],
    "measures": ["participant", "visit", "side", "task", "trial", "tape_distance_m", "quadriceps_nm_kg", "ikdc"],
    "koos": ["participant", "visit", *(item for subscale in SUBSCALES for item in subscale.items)],
    "curves": ["participant", "visit", "side", "task", "trial", "variable", *map(str, range(CURVE_POINTS))],
}


def template(table: str) -> str:
    """Only the header: a row given as an example would sooner or later be imported as a person."""
    return ",".join(HEADERS[table]) + "\r\n"


def zipped_templates() -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for table in HEADERS:
            archive.writestr(f"study/{table}.csv", template(table))
    return content.getvalue()
