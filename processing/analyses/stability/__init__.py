"""Dynamic stability: of the trunk in gait, of a landing on a force plate, and of the body over its feet."""

from processing.analyses.stability.landing import LANDING_STABILITY, LandingSettings
from processing.analyses.stability.margin import MARGIN_OF_STABILITY
from processing.analyses.stability.trunk import TRUNK_STABILITY, TrunkSettings

__all__ = ["LANDING_STABILITY", "MARGIN_OF_STABILITY", "TRUNK_STABILITY", "LandingSettings", "TrunkSettings"]
