"""Unpacks a zipped study, keeping it inside its folder and within the limits."""

import os
import shutil
import stat
import zipfile
import zlib
from pathlib import Path, PureWindowsPath

from processing import limits
from processing.errors import InputError
from processing.study.folder import is_table_file, table_named

_UTF8_NAMES_FLAG, _ENCRYPTED_FLAG = 0x800, 0x1
_CLUTTER = ("__MACOSX", ".DS_Store", "Thumbs.db")
# Other methods can expand without bound in one step, whatever size an entry declares.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_DEEPEST = 32


def path_inside(folder: Path, name: str) -> Path | None:
    """Where a relative name leads, or None if it is absolute or climbs. Both kinds of slash count."""
    written = PureWindowsPath(name)
    if written.anchor or ".." in written.parts or not 0 < len(written.parts) <= _DEEPEST or "\0" in name:
        return None
    path = folder.joinpath(*written.parts)
    return path if path.is_relative_to(folder) else None


def unpack(archive: Path, folder: Path) -> None:
    """Every entry is checked before any is written."""
    try:
        with zipfile.ZipFile(archive) as opened:
            limits.require_count(archive.name, len(opened.infolist()), limits.STUDY_FILES, "entries")
            targets = {entry: _target(archive, entry, folder) for entry in opened.infolist() if not entry.is_dir()}
            _require_room(archive, folder, sum(entry.file_size for entry in targets))
            if len(set(targets.values())) < len(targets):
                raise InputError(archive.name, "it holds two files of the same name")
            for entry, target in targets.items():
                if not set(target.relative_to(folder).parts) & set(_CLUTTER):
                    target.parent.mkdir(parents=True, exist_ok=True)
                    # zipfile gives no more than the size that the entry declares.
                    with opened.open(entry) as source, target.open("wb") as copy:
                        shutil.copyfileobj(source, copy)
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError) as error:
        raise InputError(archive.name, f"it is damaged, or is not a zip archive ({error})") from error
    except OSError as error:
        raise InputError(archive.name, f"it cannot be unpacked ({error.strerror})") from error


def study_within(folder: Path, name: str) -> Path:
    """The folder that has the tables, which zipping tends to wrap in others; or else the only spreadsheet."""
    spreadsheets = sorted(
        path for root, _, files in os.walk(folder) for file in files if is_table_file(path := Path(root, file))
    )
    homes = {path.parent for path in spreadsheets if table_named(path.stem)}
    outermost = sorted(home for home in homes if not homes & set(home.parents))
    if len(outermost) > 1:
        first, second = (home.relative_to(folder) for home in outermost[:2])
        raise InputError(name, f"there are study tables in both {first} and {second}; import one study at a time")
    if outermost or len(spreadsheets) == 1:
        return (outermost or spreadsheets)[0]
    raise InputError(
        name,
        "there is no study table, such as participants.csv. Signal files need a recordings table that lists them, "
        "and sheets of your own are imported one at a time",
    )


def _target(archive: Path, entry: zipfile.ZipInfo, folder: Path) -> Path:
    name = _name(entry)
    target = path_inside(folder, name)
    if target is None:
        raise InputError(archive.name, f"its entry {name!r} points outside the study")
    if stat.S_ISLNK(entry.external_attr >> 16):
        raise InputError(archive.name, f"its entry {name!r} is a link; zip the file itself")
    if entry.flag_bits & _ENCRYPTED_FLAG or entry.compress_type not in _METHODS:
        raise InputError(archive.name, "it has a password or an unusual compression; make a plain zip")
    limits.require_bytes(f"{name} in {archive.name}", entry.file_size, limits.SIGNAL_FILE_BYTES)
    return target


def _name(entry: zipfile.ZipInfo) -> str:
    """macOS writes names in UTF-8 without saying so."""
    if entry.flag_bits & _UTF8_NAMES_FLAG:
        return entry.filename
    try:
        return entry.filename.encode("cp437").decode("utf-8")
    except UnicodeError:
        return entry.filename


def _require_room(archive: Path, folder: Path, size_bytes: int) -> None:
    size = limits.size_in_words(size_bytes)
    if size_bytes > limits.ARCHIVE_UNPACKED_BYTES:
        most = limits.size_in_words(limits.ARCHIVE_UNPACKED_BYTES)
        raise InputError(archive.name, f"it unpacks to {size}, and the limit is {most}; split it")
    if size_bytes > shutil.disk_usage(folder).free:
        raise InputError(archive.name, f"it unpacks to {size}, which is more than the disk has free")
