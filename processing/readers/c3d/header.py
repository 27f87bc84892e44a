"""Checks what a C3D's first block claims against the file's size, before any library trusts it."""

import struct
from pathlib import Path

from processing.errors import InputError

_BLOCK = 512
_KEY = 0x50
_INTEL, _DEC, _MIPS = 84, 85, 86
# Where the sign of POINT:SCALE lies, which tells floats from integers.
_SIGN_BYTE = {_INTEL: 15, _DEC: 13}
_LAST_FRAME_OVERFLOWED = 0xFFFF


def looks_like_c3d(start: bytes) -> bool:
    # Text whose second letter is P has the key too, but not a control character before it.
    return len(start) > 1 and start[1] == _KEY and 0 < start[0] < 32 and b"\0" in start


def check_header(path: Path) -> int:
    """Gives the fewest frames that a whole reading of the file has."""
    size = path.stat().st_size
    with path.open("rb") as file:
        header = file.read(_BLOCK)
        if len(header) < _BLOCK or header[1] != _KEY or header[0] < 2:
            raise InputError(path.name, "it does not begin as a C3D file does; it is damaged or of another format")
        file.seek((header[0] - 1) * _BLOCK)
        processor = file.read(4)[3:]
    if processor == bytes([_MIPS]):
        raise InputError(path.name, "it has the byte order of an SGI computer; save it again as a PC (Intel) C3D")
    if not processor or processor[0] not in _SIGN_BYTE:
        raise InputError(path.name, "it is damaged: its parameters are not where its header says")

    points, analog_values, first, last = struct.unpack_from("<4H", header, 2)
    (data_block,) = struct.unpack_from("<H", header, 16)
    frame_bytes = (4 * points + analog_values) * (4 if header[_SIGN_BYTE[processor[0]]] & 0x80 else 2)
    if frame_bytes == 0:
        raise InputError(path.name, "it holds neither points nor analog channels")
    held = max(0, size - (data_block - 1) * _BLOCK) // frame_bytes
    claimed = last - first + 1
    # Some writers count the last frame one too high.
    if held == 0 or (held < claimed - 1 and last != _LAST_FRAME_OVERFLOWED):
        raise InputError(path.name, f"it is cut short or damaged: it claims {claimed:,} frames and holds {held:,}")
    # Where the header cannot count them, the size does, but for the padding of the last block.
    return int(held - _BLOCK // frame_bytes - 1 if last == _LAST_FRAME_OVERFLOWED else claimed - 1)
