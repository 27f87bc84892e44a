"""Where a viewer is: a page and its URL parameters. This is all the state there is."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from urllib.parse import parse_qsl, urlencode

ParameterValue = str | Sequence[str] | None


def query_string(parameters: Iterable[tuple[str, str]]) -> str:
    return "&".join(map(_encoded, parameters))


@lru_cache(2**14)
def _encoded(parameter: tuple[str, str]) -> str:
    """A page has a link for each of its points and rows, and they are made of the same few parts."""
    return urlencode([parameter])


@dataclass(frozen=True)
class Address:
    """A parameter may be given several times, for a list."""

    page: str = ""
    parameters: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, url: str) -> "Address":
        """Takes a whole URL or a relative one. The page is the last part of the path, whatever prefix precedes it."""
        path, _, query = url.partition("#")[0].partition("?")
        return cls(path.rpartition("/")[2], tuple(parse_qsl(query, keep_blank_values=True)))

    @property
    def href(self) -> str:
        """Relative, so that it holds under any path prefix."""
        query = query_string(self.parameters)
        return f"./{self.page}?{query}" if query else f"./{self.page}"

    def get(self, name: str) -> str | None:
        return next(iter(self.get_all(name)), None)

    def get_all(self, name: str) -> tuple[str, ...]:
        return tuple(value for key, value in self.parameters if key == name)

    def changed(self, changes: Mapping[str, ParameterValue]) -> "Address":
        """With some parameters replaced; None removes one."""
        parameters = [(key, value) for key, value in self.parameters if key not in changes]
        for key, value in changes.items():
            values = [value] if isinstance(value, str) else value or ()
            parameters.extend((key, item) for item in values)
        return Address(self.page, tuple(parameters))

    def keeping(self, wanted: Callable[[str], bool]) -> "Address":
        return Address(self.page, tuple((key, value) for key, value in self.parameters if wanted(key)))
