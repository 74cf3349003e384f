"""What is left of a year of a table that has too many undated events to go through each subset of them."""

import numpy as np
import pytest
from scipy import stats

import catspec
from tests.dated.notes import note
from tests.deals import agrees, linear, table_deal

EVENTS, YEARS = 30, 4
COUNTS = np.arange(EVENTS + 1)
CHANCES = stats.binom(EVENTS, 219 / 365).pmf(COUNTS) / YEARS
"""That the one listed year is drawn, and so many of its events fall in the 219 days from 27 May."""


def marked(basis, layer, **more):
    """On a table whose one listed year has 30 events of 7."""
    table = table_deal(YEARS, [(1, 7)] * EVENTS)
    dates = {"issue": "2027-01-01", "maturity": "2028-01-01", "risk": None}
    return note(table["perils"]["p"], basis, data=table["data"], layer=layer, dates=dates, on="2027-05-27", **more)


def is_bounded(figure, expected):
    return abs(figure.value - expected) <= figure.error


@pytest.mark.parametrize(
    ("basis", "layer", "losses"),
    [
        ("annual_aggregate", linear(105, 133), (COUNTS - 15) / 4),
        ("annual_aggregate", linear(112, 147), (COUNTS - 16) / 5),
        ("occurrence", linear(6, 25), COUNTS / 19),
    ],
)
def test_the_bounds_allow_for_sums_that_are_on_a_level(basis, layer, losses):
    spec = marked(basis, layer, premium={"type": "lane", "gamma": 0.5, "alpha": 0.5, "beta": 0.6}, rate=0.0)
    found = catspec.price(spec, engine="exact").tranches["A"]
    loss, attachment, years = CHANCES @ losses.clip(0, 1), CHANCES[losses > 0].sum(), 219 / 365
    assert agrees(found.term.expected_loss, loss, 1e-4)
    assert is_bounded(found.term.attachment_probability, attachment)
    assert is_bounded(found.term.exhaustion_probability, CHANCES[losses >= 1].sum())
    premium = 0.5 * (attachment / years) ** 0.5 * (loss / attachment) ** 0.6
    assert is_bounded(found.price, (1 - loss) * np.exp(-premium * years))


@pytest.mark.parametrize(
    ("layer", "counts"),
    [
        (linear(105, 133), slice(16, None)),
        ({"type": "curve", "trigger": "t", "points": [[105, 0], [119, 1], [133, 0]]}, slice(16, 19)),
    ],
)
def test_auto_simulates_chances_that_the_nodes_blur(layer, counts):
    found = catspec.price(marked("annual_aggregate", layer), paths=50_000).tranches["A"]
    assert agrees(found.term.attachment_probability, CHANCES[counts].sum())
