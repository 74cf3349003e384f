"""A lognormal index in a period that lies across two of its years."""

import numpy as np
from scipy import stats

from tests.dated.notes import note, priced
from tests.deals import agrees


def test_the_floor_applies_to_the_mean_of_the_two_years_rates():
    """A stub of 146 days comes first, so the next period has 219 days of the first year and 146 of the second."""
    coupon = {"type": "floating", "index": "index", "spread": 0, "floor": 0.045, "day_count": "act/365"}
    spec = note(dates={"issue": "2025-01-01", "maturity": "2026-05-27", "risk": None}, layer=None, coupon=coupon)
    spec["rates"]["index"] = {"type": "lognormal", "mean": 0.05, "sd": 0.04}
    sigma = np.sqrt(np.log1p(0.8**2))
    normals = np.linspace(-8, 8, 1601)
    rates, weights = 0.05 * np.exp(sigma * normals - sigma**2 / 2), stats.norm.pdf(normals) / 100
    expected = weights @ np.maximum(np.add.outer(0.6 * rates, 0.4 * rates), 0.045) @ weights
    assert agrees(priced(spec, "simulation").cash_flows[1].expected, expected)
