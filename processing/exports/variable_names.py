"""Column names that R, SPSS and jamovi all take as they are."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

MAX_LENGTH = 64  # SPSS's limit
_MARK_LENGTH = 6
_SPSS_WORDS = {"all", "and", "by", "eq", "ge", "gt", "le", "lt", "ne", "not", "or", "to", "with"}
_R_WORDS = {"break", "else", "for", "function", "if", "in", "next", "repeat", "while"}


def variable_names(labels: Sequence[str], taken: Sequence[str] = ()) -> list[str]:
    """Lower-case ASCII, all different, and none of them in `taken`.

    A name that is too long, or that would repeat another, gets a hash of its label rather than a running number, so
    that it does not depend on the order of the columns.
    """
    plain = [_plain(label) for label in labels]
    counts, names = Counter(plain), dict.fromkeys(taken)
    for label, name in zip(labels, plain, strict=True):
        marked = len(name) > MAX_LENGTH or (counts[name] > 1 and name != label)
        salt = label
        while (candidate := _marked(name, salt) if marked else name) in names:
            marked, salt = True, f"{salt}+"
        names[candidate] = None
    return list(names)[len(taken) :]


def _plain(label: str) -> str:
    letters = "".join(each for each in unicodedata.normalize("NFKD", label) if not unicodedata.combining(each))
    name = re.sub("[^a-z0-9]+", "_", letters.casefold().replace("%", "_pct")).strip("_")
    return name if name[:1].isalpha() and name not in _SPSS_WORDS | _R_WORDS else f"v_{name}".rstrip("_")


def _marked(name: str, salt: str) -> str:
    """A long name loses its middle: its end says which limb and visit it is."""
    mark = hashlib.sha256(salt.encode()).hexdigest()[:_MARK_LENGTH]
    room = MAX_LENGTH - _MARK_LENGTH - 2
    if len(name) <= room:
        return f"{name}_{mark}"
    return f"{name[: room // 2].rstrip('_')}_{mark}_{name[-room // 2 :].lstrip('_')}"
