"""Pinning views to decks, and presenting them."""
