"""Passwords are kept only as salted scrypt hashes."""

import secrets
import unicodedata
from functools import cache

from werkzeug.security import check_password_hash, generate_password_hash

from processing.errors import KneelabError

SHORTEST, LONGEST = 8, 1024
# 32 MB of memory and three passes. Each hash names its own settings, so these can be raised.
_METHOD = "scrypt:32768:8:3"


def hashed(password: str) -> str:
    if not SHORTEST <= len(password) <= LONGEST:
        raise KneelabError(f"A password needs at least {SHORTEST} characters, and at most {LONGEST}.")
    return generate_password_hash(_normal(password), method=_METHOD)


def matches(password: str, password_hash: str | None) -> bool:
    """Takes as long without a hash as with one, so that the time does not tell which names have accounts."""
    return check_password_hash(password_hash or _decoy(), _normal(password)) and password_hash is not None


def invented() -> str:
    return secrets.token_hex(10)


def _normal(password: str) -> str:
    # Terminals and browsers compose accented letters differently.
    return unicodedata.normalize("NFKC", password)


@cache
def _decoy() -> str:
    return hashed(invented())
