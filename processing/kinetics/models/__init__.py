"""The models. Each has `fit`, which trains many folds at once, and `predict`.

A fold is a row of booleans that says which of the examples' people it may learn from. Whatever is scaled, chosen or
calibrated for a fold comes from those people alone, so a fold's weights do not depend on which others are beside it.
"""
