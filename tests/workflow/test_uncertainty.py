"""Bootstrap intervals against what sampling theory says they should be."""

import math

import numpy as np
import pytest
from scipy import stats

import catspec
from catspec import parallel
from catspec.planner.workspace import Workspace
from catspec.workflow.pricing import price_deal
from tests.deals import SPECS, binary, deal, exponential, fixed, gpd, linear, peril, warned

FITTED = {"type": "exponential", "fit": {"data": "d"}}
VALUES = stats.expon(scale=10).ppf((np.arange(200) + 0.5) / 200)


def price(source, table, samples=400, **options):
    engine = options.pop("engine", "auto")
    return catspec.price(
        deal(source, data={"d": table}, uncertainty={"samples": samples}, **options), engine=engine, paths=100_000
    )


def half_width(figure):
    return (figure.interval[1] - figure.interval[0]) / 2


def test_the_interval_of_a_mean():
    mean = price(peril(fixed(), FITTED), {"loss": VALUES}).triggers["t"].mean
    assert half_width(mean) == pytest.approx(1.645 * VALUES.std() / math.sqrt(200), rel=0.12)
    assert mean.interval[0] < mean.value < mean.interval[1]


def test_a_fitted_frequency_varies():
    frequency = {"type": "poisson", "fit": {"data": "d", "years": 40}}
    mean = price(peril(frequency, exponential(1)), {"loss": VALUES}).triggers["t"].mean
    assert half_width(mean) == pytest.approx(1.645 * math.sqrt(200) / 40, rel=0.12)


def test_rows_are_resampled_whole():
    source = {"frequency": fixed(), "marginals": {"a": FITTED, "b": FITTED}}
    mean = price(source, {"a": VALUES, "b": VALUES[::-1]}, index="a + b").triggers["t"].mean
    assert half_width(mean) == pytest.approx(1.645 * (VALUES + VALUES[::-1]).std() / math.sqrt(200), rel=0.12)


def test_blocks_are_resampled_whole():
    maxima = stats.gumbel_r(50, 10).ppf((np.arange(40) + 0.5) / 40)
    marginal = {"type": "gev", "fit": {"data": "d", "block": "year"}}
    rows = {"year": np.tile(np.arange(40), 2), "loss": np.append(maxima, maxima / 2)}
    mean = price(peril(fixed(), marginal), rows, 300).triggers["t"].mean
    assert half_width(mean) == pytest.approx(1.645 * maxima.std() / math.sqrt(40), rel=0.15)


def test_both_engines_give_the_same_interval():
    exact, simulated = (
        price(peril(fixed(), FITTED), {"loss": VALUES}, 40, layer=linear(20, 30), engine=engine).tranches["A"].price
        for engine in ("exact", "simulation")
    )
    assert simulated.interval == pytest.approx(exact.interval, abs=4 * simulated.error)


def test_refits_that_fail_are_counted():
    marginal = {"type": "pot", "threshold": 28, "fit": {"data": "d"}}
    results = price(peril(fixed(), marginal), {"loss": VALUES}, 60, layer=binary(40))
    assert 0 < results.uncertainty.failed == results.uncertainty.failures["perils.p.marginals.loss.fit"] < 60
    assert warned(results, f"{results.uncertainty.failed} of 60 refits failed")


def test_an_interval_is_open_if_refits_have_no_finite_mean():
    values = stats.genpareto(0.9).ppf((np.arange(40) + 0.5) / 40)
    mean = price(peril(fixed(), {"type": "gpd", "fit": {"data": "d"}}), {"loss": values}, 60).triggers["t"].mean
    assert mean.interval[0] < mean.value
    assert mean.interval[1] is None


def test_nothing_to_resample():
    results = catspec.price(deal(peril(fixed(), gpd(1, 0)), uncertainty={}))
    assert results.triggers["t"].mean.interval is None
    assert warned(results, "nothing in this deal is fitted")


def test_refits_in_other_processes_give_the_same_bits(monkeypatch):
    monkeypatch.setattr(parallel, "_WORTH_PROCESSES", 0.0)
    loaded = catspec.load(SPECS / "greece-fitted.yaml", set={"uncertainty.samples": 60})
    assert price_deal(loaded, Workspace(parallel.Workers(2, may_spawn=True)), {}) == catspec.price(loaded)
