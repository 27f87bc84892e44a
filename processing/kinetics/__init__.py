"""Estimates ground force and knee loads from IMUs, with models trained on the people who stood on force plates.

Only `models` and what calls it import torch, so that the server and the cards of stored models do without. Internal.
"""
