"""The catalogue of analyses: a new one is a module and a line here. Internal."""

from typing import Any

from processing.analyses.base import Analysis
from processing.analyses.coordination import COORDINATION
from processing.analyses.emg import EMG
from processing.analyses.gait import GAIT
from processing.analyses.hop import HOP

ANALYSES: tuple[Analysis[Any], ...] = (HOP, GAIT, COORDINATION, EMG)
