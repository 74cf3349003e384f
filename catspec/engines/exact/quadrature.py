"""Many integrals over a probability at once, each to its own relative accuracy."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from catspec.arrays import Floats, Ints, sums_by
from catspec.engines.exact.law import gauss_legendre

_NODES = 10
_MOST_HALVINGS = 30
_MOST_INTERVALS = 400_000
_LEAST, _GREATEST = 1e-60, 1 - 2e-16
_BATCH = 6000


def _rule(integrand: Callable[[Ints, Floats], Floats], owner: Ints, low: Floats, high: Floats) -> Floats:
    nodes, weights = gauss_legendre(_NODES)
    found = np.empty(len(low))
    for start in range(0, len(low), _BATCH):
        batch = slice(start, start + _BATCH)
        width = high[batch] - low[batch]
        odds = np.exp(low[batch] + nodes[:, None] * width)
        probability = odds / (1 + odds)
        values = integrand(np.tile(owner[batch], _NODES), probability.ravel()).reshape(odds.shape)
        found[batch] = weights @ (values * probability / (1 + odds)) * width
    return found


def integrate(integrand: Callable[[Ints, Floats], Floats], breaks: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """For each row of breaks, the integral of `integrand(row, s)` over s from the least to the greatest, and its error.

    The variable of integration is the log-odds of s, in which power-law behaviour at either end is smooth.
    """
    breaks = np.sort(np.clip(breaks, _LEAST, _GREATEST), axis=1)
    odds = np.log(breaks / (1 - breaks))
    used = odds[:, 1:] > odds[:, :-1]
    owner, low, high = used.nonzero()[0], odds[:, :-1][used], odds[:, 1:][used]
    coarse = _rule(integrand, owner, low, high)
    totals, errors = np.zeros(len(breaks)), np.zeros(len(breaks))
    for halvings in range(_MOST_HALVINGS, -1, -1):
        middle = (low + high) / 2
        left, right = _rule(integrand, owner, low, middle), _rule(integrand, owner, middle, high)
        change = np.abs(left + right - coarse)
        estimate = totals + sums_by(owner, left + right, len(totals))
        again = (change > tolerance * estimate[owner]) & (halvings > 0) & (len(owner) < _MOST_INTERVALS)
        totals += sums_by(owner, (left + right) * ~again, len(totals))
        errors += sums_by(owner, change * ~again, len(totals))
        if not again.any():
            break
        owner, coarse = np.tile(owner[again], 2), np.concatenate([left[again], right[again]])
        low, high = np.concatenate([low[again], middle[again]]), np.concatenate([middle[again], high[again]])
    return totals, errors + 1e-15 * totals
