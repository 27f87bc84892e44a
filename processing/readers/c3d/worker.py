"""The process that runs ezc3d. It takes pickled paths on standard input and answers each with the file's data.

It is run as a script and imports nothing of kneelab, so that it starts fast.
"""

import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

_SPARE_MEMORY_BYTES = 2 * 1024**3
# ezc3d keeps an object for every sample.
_MEMORY_PER_FILE_BYTE = 60


def _limit_memory(file_bytes: int) -> None:
    """A damaged count can ask for all the machine's memory. Only Linux enforces this limit."""
    if sys.platform == "linux":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_AS)[1]
        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (_SPARE_MEMORY_BYTES + _MEMORY_PER_FILE_BYTE * file_bytes, hard))


def _load(path: str) -> dict[str, Any]:
    import ezc3d

    _limit_memory(Path(path).stat().st_size)
    c3d = ezc3d.c3d(path)
    header = c3d["header"]
    return {
        "parameters": {
            f"{group}:{name}".upper(): parameter["value"]
            for group, members in c3d["parameters"].items()
            for name, parameter in members.items()
            if name != "__METADATA__"
        },
        "first_frame": header["points"]["first_frame"],
        "point_rate_hz": header["points"]["frame_rate"],
        "header_events": list(zip(header["events"]["events_label"], header["events"]["events_time"], strict=False)),
        "points": c3d["data"]["points"][:3].transpose(1, 2, 0),
        "analogs": c3d["data"]["analogs"][0],
    }


def main() -> None:
    # What the library prints must not mix with the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        answer: dict[str, Any] | str
        try:
            answer = _load(pickle.load(sys.stdin.buffer))
        except Exception as error:
            answer = str(error) or type(error).__name__
        pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()


if __name__ == "__main__":
    main()
