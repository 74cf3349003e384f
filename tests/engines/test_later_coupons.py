"""The expected principal on coupon dates in a later year, which the exact engine finds without the loss's distribution.

The expected values come from the densities of each year's trigger, or from the closed form of a sum of gammas.
"""

import datetime
import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import catspec
from catspec.engines.exact.pricing import loss
from tests.dated.notes import note
from tests.deals import agrees, deal, exponential, linear, outcomes_of, peril, poisson

COUPON = {"type": "fixed", "rate": 0.1, "per_year": 4, "accrues_on": "closing"}
RATE, MEAN = 2, 10
STORMS = peril(poisson(RATE), exponential(MEAN))
DATES = {"issue": "2029-01-01", "maturity": "2031-01-01", "risk": {"from": "2029-01-01", "to": "2030-12-31"}}


@pytest.fixture
def short_cuts(monkeypatch):
    """For each time that the engine tried the short cut, whether it could take it."""
    return outcomes_of(monkeypatch, loss, "limited_mean_of_sum")


def total_density(x, events):
    """Of the sum of a Poisson number of exponential events, apart from its atom at 0."""
    z = 2 * math.sqrt(events * x / MEAN)
    return math.exp(z - events - x / MEAN) * special.i1e(z) * z / (2 * x)


def maximum_density(x, events):
    above = events * math.exp(-x / MEAN)
    return above * math.exp(-above) / MEAN


def expectation(function, density, events, bends):
    """Of a function of a year's trigger, which is 0 if there is no event."""
    points = [x for x in bends if x > 0]
    area, _ = integrate.quad(lambda x: function(x) * density(x, events), 0, 700, points=points, epsabs=1e-13, epsrel=0)
    return math.exp(-events) * function(0) + area


def left_in_second_year(density, years, low, high, *, cap=math.inf, known=0.0):
    """E[max(1 − A − B, 0)], given the `years` at risk in the first and the second, and the first's `known` total."""

    def layer(x):
        return min(max(min(x, cap) - low, 0) / (high - low), 1)

    def given(first):
        left = 1 - layer(known + first)
        bends = (low, low + left * (high - low), min(cap, high))
        return expectation(lambda second: max(left - layer(second), 0), density, RATE * years[1], bends)

    bends = {low, high, min(cap, high), low + high - min(cap, high)}
    return expectation(given, density, RATE * years[0], [x - known for x in bends])


def left_of_gammas(events, shape, scale, limit):
    """E[max(limit − S, 0)], where S is the sum of a Poisson number of gammas."""
    counts = np.arange(1, 300)
    below, mean_below = (special.gammainc(shape * counts + more, limit / scale) for more in (0, 1))
    return math.exp(-events) * limit + stats.poisson(events).pmf(counts) @ (
        limit * below - shape * counts * scale * mean_below
    )


def flows_of(spec):
    return catspec.price(spec, engine="exact").tranches["A"].cash_flows


@pytest.mark.parametrize(("low", "high"), [(20, 60), (0, 35), (45, 45.01)])
@pytest.mark.parametrize(("basis", "density"), [("annual_aggregate", total_density), ("annual_max", maximum_density)])
def test_a_layer_on_each_year(basis, density, low, high, short_cuts):
    flows = flows_of(deal(STORMS, basis, layer=linear(low, high), coupon=COUPON, term=2))
    assert set(short_cuts) == {True}
    for flow, part in zip(flows[4:8], (0.25, 0.5, 0.75, 1), strict=True):
        assert agrees(flow.expected, 0.025 * left_in_second_year(density, (1, part), low, high))


def test_an_atom_inside_the_layer(short_cuts):
    flows = flows_of(deal(STORMS, "annual_max", cap=37.3, layer=linear(10, 50), coupon=COUPON, term=2))
    assert set(short_cuts) == {False}
    for flow, part in zip(flows[4:7], (0.25, 0.5, 0.75), strict=True):
        assert agrees(flow.expected, 0.025 * left_in_second_year(maximum_density, (1, part), 10, 50, cap=37.3))


def test_a_layer_on_each_occurrence(short_cuts):
    # What an exponential event has above the attachment is exponential again.
    flows = flows_of(deal(STORMS, "occurrence", layer=linear(20, 60), coupon=COUPON, term=3))
    assert set(short_cuts) == {True}
    for quarter, flow in enumerate(flows[:12], 1):
        assert agrees(flow.expected, 0.025 * left_of_gammas(RATE * math.exp(-2) * quarter / 4, 1, MEAN, 40) / 40)


@pytest.mark.parametrize(("shape", "mean"), [(1e3, 33.3), (1e5, 33.3), (1e7, 25.0), (1e6, 99.9), (2.0, 0.01)])
def test_a_very_narrow_loss(shape, mean):
    source = peril(poisson(1), {"type": "gamma", "shape": shape, "scale": mean / shape})
    flows = flows_of(deal(source, "occurrence", layer=linear(0, 100), coupon=COUPON, term=2))
    for quarter, flow in enumerate(flows[:8], 1):
        assert agrees(flow.expected, 0.025 * left_of_gammas(quarter / 4, shape, mean / shape, 100) / 100, 1e-4)


@pytest.mark.parametrize("basis", ["annual_aggregate", "occurrence"])
def test_after_a_write_down(basis, short_cuts):
    terms = {"dates": DATES, "on": "2029-08-01", "events": [("2029-03-10", 33)], "coupon": COUPON}
    flows = flows_of(note(STORMS, basis, layer=linear(20, 60), **terms))
    riskless = flows_of(note(STORMS, basis, layer=None, **terms))
    assert set(short_cuts) == {True}
    for flow, whole in zip(flows[2:5], riskless[2:5], strict=True):
        years = 153 / 365, (flow.date - datetime.date(2030, 1, 1)).days / 365
        if basis == "occurrence":
            left = left_of_gammas(RATE * math.exp(-2) * sum(years), 1, MEAN, 60 - 33) / 40
        else:
            left = left_in_second_year(total_density, years, 20, 60, known=33)
        assert agrees(flow.expected, whole.expected.value * left)


@pytest.mark.parametrize("rate", [5, 8, 12])
def test_the_bounds_hold_where_next_to_no_principal_is_left(rate):
    source = peril(poisson(rate), {"type": "gamma", "shape": 600, "scale": 20 / 600})
    spec = deal(source, "occurrence", layer=linear(0, 23.7), coupon=COUPON | {"per_year": 1}, term=2)
    tranche = catspec.price(spec, engine="exact").tranches["A"]
    first, second = (left_of_gammas(rate * year, 600, 20 / 600, 23.7) / 23.7 for year in (1, 2))
    known = [
        *zip((flow.expected for flow in tranche.cash_flows), (0.1 * first, 0.1 * second, second), strict=True),
        (tranche.price, 0.1 * first + 1.1 * second),
        (tranche.par_spread, (1 - second) / (first + second)),
        (tranche.by_year[1].expected_loss, first - second),
    ]
    for figure, expected in known:
        assert abs(figure.value - expected) <= figure.error <= 1e-3 * expected + 1e-8
