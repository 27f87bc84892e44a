"""The tables of a study folder and their validation. Internal."""
