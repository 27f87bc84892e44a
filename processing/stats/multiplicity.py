"""Corrects a family of p-values. A missing p is no test, so it does not count."""

import numpy as np

from processing.recording import FloatArray


def adjust_p(p: FloatArray, method: str) -> FloatArray:
    """`method` is holm, bh (Benjamini-Hochberg), bonferroni or none."""
    order = np.argsort(p)[: np.isfinite(p).sum()]
    ordered, n = p[order], len(order)
    if method == "holm":
        ordered = np.maximum.accumulate(ordered * np.arange(n, 0, -1))
    elif method == "bh":
        ordered = np.minimum.accumulate((ordered * n / np.arange(1, n + 1))[::-1])[::-1]
    elif method == "bonferroni":
        ordered = ordered * n
    adjusted = np.full(p.shape, np.nan)
    adjusted[order] = np.minimum(ordered, 1)
    return adjusted
