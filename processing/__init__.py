"""The science of kneelab.

The names in `__all__` are the public Python API (docs/python.md). Every module and subpackage is internal.
"""

from typing import TYPE_CHECKING

from processing.errors import KneelabError

if TYPE_CHECKING:
    from processing.api import Study

__all__ = ["KneelabError", "Study"]


def __getattr__(name: str) -> object:
    # Imported on first use, so that `kneelab --help` does not wait for pandas.
    if name == "Study":
        from processing.api import Study

        return Study
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
