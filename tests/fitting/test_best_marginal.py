"""The choice among marginals, and the price under each close rival."""

import numpy as np
import pytest
from scipy import stats

import catspec
from tests.deals import agrees, binary, deal, fixed, peril, warned

VALUES = stats.gamma(3, scale=10).ppf((np.arange(60) + 0.5) / 60)
SCIPY = {"lognormal": stats.lognorm, "gamma": stats.gamma, "weibull": stats.weibull_min, "exponential": stats.expon}


def price(values=VALUES, among=tuple(SCIPY), **options):
    best = {"type": "best", "among": list(among), "fit": {"data": "d", **options}}
    return catspec.price(deal(peril(fixed(), best), layer=binary(70), data={"d": {"loss": values}}))


def test_the_lowest_aic_is_chosen_and_close_rivals_are_priced():
    results = price()
    result = results.perils["p"].marginals["loss"]
    fits = {name: family(*family.fit(VALUES, floc=0)) for name, family in SCIPY.items()}
    aics = {name: 2 * len(fit.args) - 2 - 2 * fit.logpdf(VALUES).sum() for name, fit in fits.items()}
    assert {name: one.aic for name, one in result.candidates.items()} == pytest.approx(aics)
    assert result.type == "gamma" == min(aics, key=aics.get)
    assert agrees(
        results.tranches["A"].price,
        stats.gamma(result.parameters["shape"].value, 0, result.parameters["scale"].value).cdf(70),
    )
    close = {name: fits[name].sf(70) for name in aics if 0 < aics[name] - aics["gamma"] <= 4}
    assert 0 < len(close) < 3
    priced = {name: one.figures for name, one in result.candidates.items() if one.figures}
    losses = {name: found["tranches.A.term.expected_loss"].value for name, found in priced.items()}
    assert losses == pytest.approx(close, rel=1e-3)


def test_a_family_that_cannot_be_fitted_is_left_out_with_its_reason():
    results = price(np.append(VALUES, 0.0))
    result = results.perils["p"].marginals["loss"]
    assert result.type == "exponential"
    assert "only values above 0" in result.candidates["gamma"].problem
    assert warned(results, "exponential was chosen without gamma")
    with pytest.raises(catspec.SpecError, match="cannot fit any of these types"):
        price(np.append(VALUES, -1.0))


def test_every_family_allows_for_truncation():
    result = price(VALUES[VALUES > 20], truncated_below=20).perils["p"].marginals["loss"]
    assert result.candidates["exponential"].parameters["mean"].value == pytest.approx(
        VALUES[VALUES > 20].mean() - 20, rel=1e-5
    )


def test_a_pot_cannot_be_compared():
    with pytest.raises(catspec.SpecError, match="'pot' is not a marginal whose AIC can be compared"):
        price(among=["gamma", "pot"])


def test_perils_of_one_event_set_take_a_rival_together():
    source = peril(fixed(), {"type": "best", "among": ["gamma", "weibull"], "fit": {"data": "d"}}) | {"event_set": "s"}
    results = catspec.price(
        deal({"p": source, "q": source}, "annual_max", layer=binary(70), data={"d": {"loss": VALUES}}), paths=100_000
    )
    loss = results.perils["q"].marginals["loss"].candidates["weibull"].figures["tranches.A.term.expected_loss"]
    expected = stats.weibull_min(*stats.weibull_min.fit(VALUES, floc=0)).sf(70 / 2)  # an event counts in both perils
    assert loss.value == pytest.approx(expected, rel=1e-3, abs=4 * loss.error)
