"""Coordination of two segments or joints in gait, and how it varies from stride to stride."""

from processing.analyses.coordination.analysis import COORDINATION, CoordinationSettings

__all__ = ["COORDINATION", "CoordinationSettings"]
