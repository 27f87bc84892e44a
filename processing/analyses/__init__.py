"""The catalogue of analyses: a new one is a module and a line here. Internal."""

from typing import Any

from processing.analyses.base import Analysis
from processing.analyses.camera import CAMERA_CHAIR_STAND, CAMERA_HOP
from processing.analyses.chair_stand import CHAIR_STAND
from processing.analyses.coordination import COORDINATION
from processing.analyses.emg import EMG
from processing.analyses.gait import GAIT
from processing.analyses.hop import HOP
from processing.analyses.loads import LOADS
from processing.analyses.lumbar import LUMBAR
from processing.analyses.stability import LANDING_STABILITY, MARGIN_OF_STABILITY, TRUNK_STABILITY

ANALYSES: tuple[Analysis[Any], ...] = (
    HOP,
    GAIT,
    LOADS,
    COORDINATION,
    EMG,
    LUMBAR,
    CHAIR_STAND,
    CAMERA_HOP,
    CAMERA_CHAIR_STAND,
    TRUNK_STABILITY,
    LANDING_STABILITY,
    MARGIN_OF_STABILITY,
)
