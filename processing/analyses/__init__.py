"""The catalogue of analyses: a new one is a module and a line here. Internal."""

from typing import Any

from processing.analyses.base import Analysis

ANALYSES: tuple[Analysis[Any], ...] = ()
