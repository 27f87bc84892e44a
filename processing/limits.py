"""The largest inputs that kneelab takes. Each is far above real use, and is checked before the work it guards."""

from pathlib import Path

from processing.errors import InputError

MEGABYTE = 1_000_000

# Half an hour of sixteen EMG channels at 2 kHz. A hop is under 1 MB. Reading takes up to 16 times the size in memory.
SIGNAL_FILE_BYTES = 500 * MEGABYTE
# A C3D takes some tens of times its size in memory while it is read. A gait trial is 1 to 5 MB.
C3D_FILE_BYTES = 250 * MEGABYTE
SIGNAL_ROWS = 20_000_000
SIGNAL_COLUMNS = 20_000
# Rows times columns, since empty cells cost little on disk and as much as any other in memory.
SIGNAL_CELLS = 200_000_000

TABLE_FILE_BYTES = 200 * MEGABYTE
TABLE_ROWS = 1_000_000
TABLE_COLUMNS = 5_000
# Five times a registry of 30,000 visits with 200 measures.
TABLE_CELLS = 30_000_000
WORKBOOK_UNPACKED_BYTES = 1_500 * MEGABYTE

ARCHIVE_UNPACKED_BYTES = 20_000 * MEGABYTE
# In one archive or upload.
STUDY_FILES = 200_000


def size_in_words(size_bytes: int) -> str:
    megabytes = size_bytes / MEGABYTE
    return f"{megabytes / 1000:,.3g} GB" if megabytes >= 1000 else f"{megabytes:,.3g} MB"


def require_size(path: Path, most_bytes: int) -> None:
    require_bytes(path.name, path.stat().st_size, most_bytes)


def require_bytes(file: str, size_bytes: int, most_bytes: int) -> None:
    if size_bytes > most_bytes:
        cause = f"it is {size_in_words(size_bytes)}, and the limit is {size_in_words(most_bytes)}; split it"
        raise InputError(file, cause)


def require_count(file: str, count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(file, f"it has {count:,} {what}, and the limit is {most:,}; split it")
