import numpy as np


def metrics(n, seed, *, rows=6, shift=0.0, ties=False, missing=0.15):
    """Rows of skewed values with gaps."""
    rng = np.random.default_rng(seed)
    x = rng.gamma(4, 1, (rows, n)) + shift
    x = x.round() if ties else x
    x[:, 3:][rng.random((rows, n - 3)) < missing] = np.nan
    return x


def known(row):
    return row[np.isfinite(row)]


def known_pairs(a, b):
    both = np.isfinite(a) & np.isfinite(b)
    return a[both], b[both]
