"""Tells whether two installations run the same science, which a version number cannot between releases."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def source_digest() -> str:
    package, digest = Path(__file__).parent, hashlib.sha256()
    for source in sorted(package.rglob("*.py"), key=Path.as_posix):
        # Read as text, so that Windows line endings make no difference.
        digest.update(source.read_text(encoding="utf-8").encode())
    return digest.hexdigest()
