"""Views and controls to Dash components."""
