"""Recognises a signal file by its content and reads all of it."""

import math
from pathlib import Path

import numpy as np

from processing import limits
from processing.errors import InputError
from processing.readers.c3d import read_c3d
from processing.readers.c3d.header import looks_like_c3d
from processing.readers.contents import Contents
from processing.readers.formats import apdm, delimited, delsys, nexus, noraxon, opensim, physilog, shimmer, trc, xsens
from processing.readers.grid import Grid
from processing.text import decode

# The formats with the surest marks come first.
_FORMATS = (trc, opensim, nexus, delsys, noraxon, xsens, apdm, physilog, shimmer)
_OTHER_FILES = {
    b"PK\x03\x04": "a workbook or an archive; save the signals as CSV",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook; save the signals as CSV",
    b"\x89HDF": "an HDF5 file; export it as CSV from the program that made it",
    b"MATLAB": "a MATLAB file; export it as CSV",
    b"\xfa\xff": "an Xsens .mtb recording; export it as text from MT Manager",
    b"\x1f\x8b": "compressed; unpack it",
    b"version https://git-lfs": "a Git LFS pointer and not the recording; fetch it with git lfs pull",
}


def read_contents(path: Path, rate_hz: float | None = None) -> Contents:
    """Everything in a file. Whatever goes wrong is raised as an InputError."""
    if rate_hz is not None and not 0 < rate_hz < math.inf:
        raise InputError(path.name, f"the rate is given as {rate_hz:g} Hz; it must be above zero")
    try:
        with np.errstate(all="ignore"):
            contents = _read(path, rate_hz)
    except InputError:
        raise
    except OSError as error:
        raise InputError(path.name, f"it cannot be read ({error.strerror or error})") from error
    except Exception as error:
        # No file, however damaged, may end an import or a server.
        cause = f"it is damaged, or laid out in a way that kneelab does not know ({type(error).__name__}: {error})"
        raise InputError(path.name, cause[:300]) from error
    if not any(len(signal.time_s) > 1 for signal in contents.signals):
        reasons = " ".join(contents.cautions[:3] + [doubt.message for doubt in contents.doubts[:3]])
        raise contents.refusal(f"it holds no signal that kneelab can use. {reasons}".rstrip(". "))
    return contents


def _read(path: Path, rate_hz: float | None) -> Contents:
    if path.exists() and not path.is_file():
        raise InputError(path.name, "it is not a file")
    limits.require_size(path, limits.SIGNAL_FILE_BYTES)
    with path.open("rb") as file:
        start = file.read(512)
    if not start:
        raise InputError(path.name, "it is empty")
    for mark, what in _OTHER_FILES.items():
        if start.startswith(mark):
            raise InputError(path.name, f"it is {what}")
    if looks_like_c3d(start) or (path.suffix.lower() == ".c3d" and not start.isascii()):
        limits.require_size(path, limits.C3D_FILE_BYTES)
        return read_c3d(path)
    grid = Grid(path.name, decode(path.read_bytes(), path.name).text)
    reader = next((reader for reader in _FORMATS if reader.recognises(grid)), delimited)
    contents: Contents = reader.read(grid, rate_hz)
    return contents
