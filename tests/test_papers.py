"""The shipped specs against the figures that their papers print, or that follow from the papers' own inputs."""

import math

import numpy as np
import pytest
from scipy import stats

import catspec
from tests.deals import ENGINES, SPECS, agrees


def price(name, **options):
    return catspec.price(SPECS / f"{name}.yaml", paths=200_000, **options)


def greek_price(location, scale, shape, years):
    """By hand, with SciPy's GEV."""
    cdf = stats.genextreme(-shape, location, scale).cdf
    multiple, principal = cdf([5.4, 5.8, 6.2]).sum(), (cdf([6.6, 7.0, 7.4]) ** years).mean()
    if years == 1:
        return 1000 * (0.0208 * multiple + principal) * math.exp(-0.071)
    coupons = sum(0.02082 * math.exp(0.032 * year) * 1.02 ** (5 - year) for year in range(1, 6))
    return 1000 * (multiple * coupons + principal) * math.exp(-0.077 * 5)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("name", "years"), [("greece-one-year", 1), ("greece-five-year", 5)])
def test_zimbidis_bonds(name, years, engine):
    assert agrees(price(name, engine=engine).tranches["A"].price, greek_price(5.6708431, 0.3656859, -0.1977803, years))


def test_zimbidis_bond_on_the_printed_data():
    shape, location, scale = stats.genextreme.fit(np.loadtxt(SPECS / "greece.csv", delimiter=",", skiprows=1)[:, 1])
    assert price("greece-fitted").tranches["A"].price.value == pytest.approx(
        greek_price(location, scale, -shape, 5), abs=0.02
    )


def test_zimbidis_printed_fit_needs_one_value_changed():
    magnitudes = np.loadtxt(SPECS / "greece.csv", delimiter=",", skiprows=1)[:, 1]
    magnitudes[0] = 5.9
    fit = (
        catspec.price(catspec.load(SPECS / "greece-fitted.yaml", data={"maxima": {"magnitude": magnitudes}}))
        .perils["quake"]
        .marginals["magnitude"]
    )
    assert fit.log_likelihood == pytest.approx(-18.75536, abs=1e-5)
    assert [fit.parameters[name].value for name in ("location", "scale", "shape")] == pytest.approx(
        [5.6708431, 0.3656859, -0.1977803], abs=1e-4
    )


def test_sukono():
    tranches = price("five-bands").tranches
    mildest = stats.genextreme(-0.3029915, 15.8892609, 7.6786421).cdf(8.99)
    assert tranches["as_printed"].price.value == pytest.approx(98.63, abs=0.005)
    assert agrees(tranches["corrected"].price, tranches["as_printed"].price.value + 118 * mildest * math.exp(-0.05))
    assert tranches["corrected"].term.exhaustion_probability.value == pytest.approx(1 - 0.9762720, abs=5e-7)


def test_ibrahim():
    results = price("outbreak")
    assert results.triggers["loss"].exceedance[0].value == pytest.approx(0.35, abs=1e-6)
    assert [tranche.no_loss_yield.value for tranche in results.tranches.values()] == pytest.approx(
        [0.6615, 0.1155], abs=5e-5
    )


def test_novkaniza_is_within_the_papers_own_sampling_error():
    exact = price("indonesia-published", engine="exact").covers["xol"].value
    like_the_paper = (
        catspec.price(SPECS / "indonesia-published.yaml", engine="simulation", paths=10_000).covers["xol"].value
    )
    assert abs(exact.value - 10_296_819_838) < like_the_paper.error < 0.04 * exact.value
    assert agrees(price("indonesia-published", engine="simulation").covers["xol"].value, exact.value)


TABLE_3 = {
    "quakes": [700.732, 849.183, 1171.807, 1599.569, 2000.824, 2382.421, 2748.23, 3100.806],
    "storms": [661.508, 806.854, 1139.005, 1601.842, 2049.847, 2482.279, 2904.446, 3310.414],
    "others": [682.658, 780.092, 968.836, 1176.331, 1328.213, 1439.309],
}


def test_nadarajah():
    inverted, integrated = price("gpd-sums"), price("gpd-sums", engine="exact")
    for name, printed in TABLE_3.items():
        found = inverted.triggers[name].quantiles
        assert [figure.value for figure in found[: len(printed)]] == pytest.approx(printed, rel=7e-4)
        assert {figure.method for figure in found} == {"inversion"}
        assert all(
            abs(a.value - b.value) <= a.error + b.error
            for a, b in zip(found, integrated.triggers[name].quantiles, strict=True)
        )
