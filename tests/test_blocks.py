"""Long columns give the same answers in blocks as they do whole."""

import math

import numpy as np
import pytest

from catspec.blocks import MANY_ROWS, ends, run_sums


@pytest.mark.parametrize("runs", [1, MANY_ROWS // 8, MANY_ROWS // 8 + 1, MANY_ROWS])
def test_run_sums(runs):
    rng = np.random.default_rng(runs)
    counts = rng.integers(1, 5, runs)
    values = rng.integers(1000, size=counts.sum()).astype(float)
    expected = np.bincount(np.arange(runs).repeat(counts), values)
    assert np.array_equal(run_sums(values, np.append(0, counts.cumsum())), expected)


def test_ends_with_a_gap_in_a_later_block():
    values = np.arange(3.0 * MANY_ROWS)[::-1].copy()
    assert ends(values) == (0, 3 * MANY_ROWS - 1)
    values[-1] = math.nan
    assert ends(values, skip_nan=True) == (1, 3 * MANY_ROWS - 1)
    assert np.isnan(ends(values)).all()
    assert ends(values[:0]) == (math.inf, -math.inf)
