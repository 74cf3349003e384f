"""Premiums, given and fitted to other deals."""

import json
import math

import numpy as np
import pytest
from scipy import stats

import catspec
from tests.deals import ENGINES, agrees, binary, deal, exponential, fixed, peril, warned

ONE_IN_FIFTY = {"perils": peril(fixed(), exponential(1)), "layer": binary(math.log(50))}


@pytest.mark.parametrize("engine", ENGINES)
def test_a_multiple_has_an_intercept(engine):
    spec = deal(**ONE_IN_FIFTY, premium={"type": "multiple", "times": 2.5, "plus": "3%"})
    tranche = catspec.price(spec, engine=engine, paths=50_000).tranches["A"]
    assert agrees(tranche.premium, 0.03 + 1.5 * 0.02)
    assert agrees(tranche.price, 0.98 * math.exp(-0.06))


def peers(count=30):
    """Synthetic deals."""
    rng = np.random.default_rng(1)
    first_loss = rng.uniform(0.005, 0.06, count)
    loss = first_loss * rng.uniform(0.5, 1, count)
    spread = loss + 0.5 * first_loss**0.5 * (loss / first_loss) ** 0.6 * rng.lognormal(0, 0.1, count)
    return {"spread": spread, "expected_loss": loss, "attachment_probability": first_loss}


def fitted(type, table, **more):
    return deal(**ONE_IN_FIFTY, premium={"type": type, "fit": {"data": "d"}}, data={"d": table}, **more)


def test_a_multiple_is_the_line_through_other_deals():
    table = peers()
    results = catspec.price(fitted("multiple", table, uncertainty={"samples": 300}))
    line, found = stats.linregress(table["expected_loss"], table["spread"]), results.pricing.premium
    figures = [(figure.value, figure.error) for figure in found.parameters.values()]
    assert np.ravel(figures) == pytest.approx([line.slope, line.stderr, line.intercept, line.intercept_stderr])
    assert found.r_squared == pytest.approx(line.rvalue**2)
    premium = results.tranches["A"].premium
    assert agrees(premium, line.intercept + (line.slope - 1) * 0.02)
    error = stats.linregress(table["expected_loss"] - 0.02, table["spread"]).intercept_stderr
    assert np.ptp(premium.interval) == pytest.approx(2 * stats.t(28).ppf(0.95) * error, rel=0.15)
    assert results.warnings == []


def test_lane_recovers_its_parameters_even_a_negative_one():
    table = peers()
    loss, first_loss = table["expected_loss"], table["attachment_probability"]
    table["spread"] = loss + 0.4 * first_loss**0.55 * (loss / first_loss) ** -0.2
    results = catspec.price(fitted("lane", table))
    assert [figure.value for figure in results.pricing.premium.parameters.values()] == pytest.approx([0.4, 0.55, -0.2])
    assert agrees(results.tranches["A"].premium, 0.4 * 0.02**0.55)


def test_a_tranche_has_a_fitted_premium_of_its_own():
    spec = fitted("multiple", peers())
    spec["tranches"]["B"] = spec["tranches"]["A"] | {"premium": {"type": "lane", "fit": {"data": "d"}}}
    results, alone = catspec.price(spec), catspec.price(fitted("lane", peers()))
    assert results.pricing.tranches == {"B": alone.pricing.premium}
    assert results.tranches["B"].price == alone.tranches["A"].price != results.tranches["A"].price


def test_a_lock_holds_a_fitted_premium_to_its_digits(tmp_path):
    lock = json.loads(catspec.lock(fitted("multiple", peers()), tmp_path / "a.json").read_text())
    slope = stats.linregress(peers()["expected_loss"], peers()["spread"]).slope
    assert lock["parameters"]["pricing.premium.parameters.times"]["value"] == pytest.approx(slope, rel=1e-6)


def test_a_tranche_unlike_its_peers_is_warned_of():
    table = {column: values / 20 for column, values in peers().items()}
    assert warned(catspec.price(fitted("multiple", table)), "tranches.A: its annualised expected loss of 2% is far out")


@pytest.mark.parametrize(
    ("type", "column", "values", "message"),
    [
        ("multiple", "spread", np.linspace(3, 9, 30), "Write 5% as 0.05"),
        ("multiple", "expected_loss", np.full(30, 0.01), "their risks must differ"),
        ("lane", "spread", np.full(30, 0.001), "holds no premium"),
        ("lane", "attachment_probability", np.full(30, 0.001), "below the deal's expected loss"),
    ],
)
def test_tables_that_give_no_premium(type, column, values, message):
    with pytest.raises(catspec.SpecError, match=message):
        catspec.price(fitted(type, peers() | {column: values}))
