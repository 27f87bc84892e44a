"""What cameras measure of the tests that the sensors measure, so that a laboratory can validate its own sensors."""

from processing.analyses.camera.chair import CAMERA_CHAIR_STAND
from processing.analyses.camera.hops import CAMERA_HOP, CameraHopSettings

__all__ = ["CAMERA_CHAIR_STAND", "CAMERA_HOP", "CameraHopSettings"]
