"""The trial-level blocks of the Participant page."""
