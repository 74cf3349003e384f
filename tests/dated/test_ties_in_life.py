"""Events so small that they leave an open window's value, or a note's write-down, tied with what it is today."""

import numpy as np
import pytest
from scipy import special, stats

from tests.dated.notes import note, priced
from tests.deals import ENGINES, agrees, binary, linear, peril, poisson

SHAPE, SCALE = 0.05, 100
"""A fifth of these losses are below 1e-11."""
TINY = peril(poisson(2), {"type": "gamma", "shape": SHAPE, "scale": SCALE}) | {"season": {"aug": 0.5, "dec": 0.5}}
ONE_YEAR = {"maturity": "2028-06-07", "risk": {"from": "2027-06-01", "to": "2028-05-31"}}
COUNTS = np.arange(1, 60)
both_engines = pytest.mark.parametrize("engine", ENGINES)


def in_october(known, basis="annual_aggregate", **terms):
    """One more event is expected, in December."""
    return note(TINY, basis, dates=ONE_YEAR, on="2027-10-01", events=[("2027-08-20", known)], rate=0.0, **terms)


def december_passes(level):
    """A sum of gammas of one scale is a gamma."""
    return stats.poisson(1).pmf(COUNTS) @ special.gammaincc(COUNTS * SHAPE, level / SCALE)


@both_engines
@pytest.mark.parametrize(("known", "layer", "tied"), [(40, binary(40), 40e-12), (50, linear(40, 140), 100e-12)])
def test_a_note_attaches_only_if_the_events_to_come_break_the_tie(known, layer, tied, engine):
    """The first is 1e-12 of the known value. The second is 1e-12 of the notional, at 1% of it for each unit of loss."""
    found = priced(in_october(known, layer=layer), engine).term
    assert agrees(found.attachment_probability, december_passes(tied))


@both_engines
def test_a_step_at_the_known_value_is_priced_by_the_same_rule(engine):
    assert agrees(priced(in_october(40, layer=binary(40)), engine).price, 1 - december_passes(40e-12))


@both_engines
def test_a_step_that_the_known_value_has_reached_is_lost_already(engine):
    assert priced(in_october(40, layer=binary(40, "at_least", 0.25)), engine).price.value == pytest.approx(0.75)


@both_engines
def test_an_occurrence_adds_to_a_write_down_only_if_it_breaks_the_tie(engine):
    """Each event is judged alone, so those that count are a thinned Poisson stream."""
    found = priced(in_october(10, "occurrence", layer=linear(0, 1e5)), engine).term
    assert agrees(found.attachment_probability, -np.expm1(-special.gammaincc(SHAPE, 1e-7 / SCALE)))


@both_engines
def test_a_coupons_step_at_the_known_value_follows_the_same_rule(engine):
    scale = {"trigger": "t", "steps": [{"above": 40, "times": 0}]}
    coupon = {"type": "fixed", "rate": 0.1, "per_year": 1, "day_count": "30/360", "scale": scale}
    flows = priced(in_october(40, layer=None, coupon=coupon), engine).cash_flows
    (last,) = (flow for flow in flows if flow.kind == "coupon")  # for the year to maturity
    assert agrees(last.expected, 0.1 * (1 - december_passes(40e-12)))
