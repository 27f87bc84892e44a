"""The parts of the Kinetics page."""
