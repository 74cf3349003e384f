"""A linear layer on one window, which the exact engine reads straight from the window's value, and a GPD's areas."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

import catspec
from catspec.engines.exact.distributions.heavy_gpd import HeavyGpd
from catspec.engines.exact.pricing.ramp import Ramp
from catspec.hazard.marginals.gpd import GPD
from tests.deals import agrees, deal, exponential, gpd, linear, outcomes_of, peril, poisson


@pytest.fixture
def short_cuts(monkeypatch):
    """Whether the engine could take the short cut, each time that it tried."""
    return outcomes_of(monkeypatch, Ramp, "of")


def sum_of_exponentials(x, events):
    counts = np.arange(1, 80)
    return stats.poisson(events).pmf(counts) @ stats.gamma(counts, scale=10).sf(x)


def largest(marginal, cap=math.inf):
    return lambda x, events: -math.expm1(-events * marginal.sf(x)) if x < cap else 0.0


HEAVY, BOUNDED = stats.genpareto(0.4, scale=10), stats.genpareto(-0.2, scale=10)
CASES = {
    "a sum": (exponential(10), "annual_aggregate", {}, (30, 70), sum_of_exponentials, True),
    "a sum from 0": (exponential(10), "annual_aggregate", {}, (0, 70), sum_of_exponentials, True),
    "a maximum": (gpd(10, 0.4), "annual_max", {}, (30, 70), largest(HEAVY), True),
    "an end in the layer": (gpd(10, -0.2), "annual_max", {}, (30, 70), largest(BOUNDED), False),
    "an atom in the layer": (gpd(10, 0.4), "annual_max", {"cap": 50}, (30, 70), largest(HEAVY, 50), False),
}


@pytest.mark.parametrize("case", CASES)
def test_figures_follow_from_the_values_survival_function(case, short_cuts):
    marginal, basis, terms, (low, high), survival, is_plain = CASES[case]
    coupon = {"type": "fixed", "rate": 0.1, "per_year": 4, "accrues_on": "closing"}
    spec = deal(peril(poisson(2), marginal), basis, layer=linear(low, high), coupon=coupon, **terms)
    found = catspec.price(spec, engine="exact").tranches["A"]
    lost = [
        integrate.quad(survival, low, high, (events,), points=[50])[0] / (high - low) for events in (0.5, 1, 1.5, 2)
    ]
    assert set(short_cuts) == {is_plain}
    assert agrees(found.term.expected_loss, lost[-1])
    assert agrees(found.term.exhaustion_probability, survival(high, 2))
    assert agrees(found.price, sum(0.025 * (1 - each) for each in lost) + 1 - lost[-1])
    for point in found.loss_exceedance:
        assert point.probability.value == pytest.approx(survival(low + point.loss * (high - low), 2), 1e-6, 1e-12)


@pytest.mark.parametrize("attachment", range(400, 1600, 50))
def test_the_multiple_of_a_remote_layer_is_not_taken_from_rounding(attachment):
    """With no premium and no interest, the par spread is the expected loss, and so the multiple is 1."""
    spec = deal(peril(poisson(2), exponential(10)), layer=linear(attachment, attachment + 50))
    found = catspec.price(spec, engine="exact").tranches["A"].multiple
    assert found.value is None or (abs(found.value - 1) <= found.error and found.error > 1)


def test_a_layer_that_no_number_can_reach_loses_nothing():
    found = catspec.price(deal(peril(poisson(2), exponential(10)), layer=linear(1e4, 2e4))).tranches["A"]
    assert (found.term.expected_loss.value, found.multiple.value) == (0, None)


@pytest.mark.parametrize("shape", [1e-20, 1e-6, 0.4, 1 - 1e-12])
def test_a_gpds_areas_are_the_integrals_of_its_survival_function(shape):
    edges = np.array([-3, 1, 5, 5, 5 + 1e-9, 6, 40, 41, 300])
    survival = stats.genpareto(shape, 5, 10).sf
    expected = [integrate.quad(survival, low, high, epsabs=0, epsrel=1e-12)[0] for low, high in pairwise(edges)]
    distribution = HeavyGpd(GPD(location=5, scale=10, shape=shape))
    assert distribution.diffuse_areas(edges) == pytest.approx(expected, rel=1e-11, abs=0)
    assert distribution.diffuse_areas(np.array([0, math.inf])) == pytest.approx([5 + 10 / (1 - shape)], rel=1e-11)


@pytest.mark.parametrize("scale", [1e-6, 0.05, 1, 30, 1e6])
@pytest.mark.parametrize("shape", [0.01, 0.99])
def test_a_gpd_from_zero_puts_less_on_each_node_than_on_the_one_before(shape, scale):
    """So the engine need not look for a spike in it. The first node has only half a cell to draw on."""
    distribution = HeavyGpd(GPD(scale=scale, shape=shape))
    areas = distribution.diffuse_areas(np.arange(200.0))
    assert distribution.thins_from_zero
    assert np.diff(areas[:-1] - areas[1:]).max() < 1e-9
    assert not HeavyGpd(GPD(location=3, scale=scale, shape=shape)).thins_from_zero


def test_a_plug_in_that_extends_the_gpd_does_not_inherit_its_areas():
    class Doubled(GPD):
        def survival(self, x):
            return super().survival(x / 2)

    assert HeavyGpd.describes(GPD(scale=1, shape=0.4))
    assert not HeavyGpd.describes(Doubled(scale=1, shape=0.4))
