"""Fits to values that are reported to a step."""

import numpy as np
import pytest
from scipy import optimize, stats

import catspec
from catspec.errors import Site, SpecError
from catspec.hazard.fitting.draws import draw_marginal
from catspec.hazard.fitting.marginal import fit_marginal
from catspec.hazard.fitting.resampling import rejection
from tests.deals import ENGINES, agrees, binary, deal, fixed, peril, poisson
from tests.fitting.columns import MARGINAL, fit, tables, warnings_of
from tests.fitting.test_doubts import is_rare

TAIL = stats.genpareto(-0.1, 4.95, 0.5)


def magnitudes(n, seed=1):
    return TAIL.rvs(n, random_state=seed).round(1)


def fit_with(marginal, options, **columns):
    request = MARGINAL.validate_python(marginal | {"fit": {"data": "d", **options}})
    return fit_marginal(request, tables(**columns), "x", Site())


def scipy_fit(source, x, step, start, above=-np.inf):
    def cost(theta):
        chances = (source(*theta).sf(x - step / 2) - source(*theta).sf(x + step / 2)) / source(*theta).sf(above)
        return -np.log(np.maximum(np.nan_to_num(chances), 1e-300)).sum()

    return optimize.minimize(cost, start, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-9})


def lognormal(mu, sigma):
    return stats.lognorm(sigma, scale=np.exp(mu))


X = magnitudes(500)
COUNTS = lognormal(0.5, 1).rvs(500, random_state=2).round()
CASES = {
    "pot": ({"type": "pot", "threshold": 5.5}, {}, X, lambda a, b: stats.genpareto(b, 5.55, a), (0.5, 0.1), 5.55),
    "gpd": ({"type": "gpd", "location": 5}, {}, X, lambda a, b: stats.genpareto(b, 4.95, a), (0.5, 0.1), 4.95),
    "gev": ({"type": "gev", "step": 0.1}, {}, X, lambda a, b, c: stats.genextreme(-c, a, b), (5.2, 0.3, 0.2), 0),
    "zeros": ({"type": "lognormal", "step": 1}, {}, COUNTS, lognormal, (0.4, 1.1), -1),
    "truncated": ({"type": "lognormal"}, {"truncated_below": 2}, COUNTS[COUNTS >= 2], lognormal, (0.4, 1.1), 1.5),
}


@pytest.mark.parametrize("case", CASES)
def test_the_fit_maximises_the_likelihood_of_the_intervals(case):
    marginal, options, x, source, start, above = CASES[case]
    found, step = fit_with(marginal, options, x=x), 0.1 if x is X else 1
    expected = scipy_fit(source, x[x > above], step, start, above)
    assert found.estimate.theta == pytest.approx(expected.x, abs=2e-5)
    assert found.summary().log_likelihood == pytest.approx(-expected.fun, abs=1e-6)
    assert found.summary().step == step


def test_a_rounded_exponential_is_geometric():
    """Of ratio q = m / (m + h), for the mean m of the values and the step h (Tinti and Mulargia 1987)."""
    x = (X - 5).round(1)
    found = fit("exponential", x)
    q = x.mean() / (x.mean() + 0.1)
    mean = found.summary().parameters["mean"]
    assert mean.value == pytest.approx(-0.1 / np.log(q), rel=1e-6)
    assert mean.error == pytest.approx(0.1 / np.log(q) ** 2 * (1 - q) / np.sqrt(len(x) * q), rel=1e-4)
    assert found.marginal.survival(np.array([0.0, 0.7])) == pytest.approx([q, q**8], rel=1e-5)


@pytest.mark.parametrize("method", ["mle", "lmoments"])
def test_known_parameters_are_recovered_from_a_coarse_grid(method):
    n = 200_000
    x = (stats.genpareto(0.1, 4.75, 0.5).ppf((np.arange(n) + 0.5) / n) * 2).round() / 2
    assert fit("gpd", x, method, location=5).estimate.theta == pytest.approx([0.5, 0.1], abs=5e-4)
    assert fit("pot", x, method, threshold=5).estimate.theta == pytest.approx([0.55, 0.1], abs=5e-4)


def test_a_step_far_below_the_spread_changes_nothing():
    x = lognormal(17, 1.5).rvs(300, random_state=3).round()
    for type in ("lognormal", "gpd", "weibull"):
        exact, rounded = fit(type, x).summary(), fit(type, x, step=1).summary()
        assert rounded.log_likelihood == pytest.approx(exact.log_likelihood, abs=1e-4)
        for name in exact.intervals:
            assert rounded.intervals[name].profile == pytest.approx(exact.intervals[name].profile, rel=1e-4)


@pytest.mark.parametrize(
    ("x", "threshold", "step"),
    [
        (X, 5.5, 0.1),
        (X.astype(np.float32), 5.5, 0.1),
        (X * np.arange(1, 501) / np.arange(1, 501), 5.5, 0.1),
        (X + 0.05, 5.5, 0.1),
        (np.append(X[X > 5.5], [5.01, 5.22, 5.37]), 5.5, 0.1),
        ([5.1, 5.2, 5.6, 5.7, 5.8, 6.0, 6.3, 6.9, 8.1], 5.5, 0.1),
        ((X * 10).round() * 5 * 1.852, 500, 9.26),
        (TAIL.rvs(500, random_state=1).round(2), 5.5, None),
    ],
)
def test_the_step_is_found_from_the_data(x, threshold, step):
    assert fit("pot", x, "lmoments", threshold=threshold).step == (step or 0)


def test_continuous_and_whole_dollar_data_are_taken_as_exact():
    rng = np.random.default_rng(4)
    for n in (5, 8, 30, 2000):
        for x in stats.genpareto(0.3, scale=1e4).rvs((40, n), random_state=rng):
            for values in (x, x.round(), x.round(2), x.repeat(2)):
                assert not fit("exponential", values).step
                assert not fit("pot", values, "lmoments", threshold=float(np.sort(x)[1]) + 1).step


def test_other_families_and_a_step_of_0_take_the_data_as_exact():
    assert fit("gev", X).summary().step is None
    found = fit("exponential", X - 5, step=0).summary()
    assert (found.step, found.parameters["mean"].value) == (None, pytest.approx(X.mean() - 5))


@pytest.mark.parametrize("threshold", [5.5, 5.53, 5.55, 5.59, {"type": "top", "share": float((X > 5.5).mean())}])
def test_a_threshold_lies_between_the_values_kept_and_those_left_out(threshold):
    found = fit("pot", X, threshold=threshold).summary().parameters
    assert (found["threshold"].value, found["tail_probability"].value) == (5.55, (X > 5.5).mean())


def test_a_record_that_plainly_starts_above_its_level_is_read_so():
    assert fit("gpd", X[X > 5.5], location=5.5).summary().parameters["location"].value == 5.55
    assert fit_with({"type": "exponential"}, {"truncated_below": 5.5}, x=X[X > 5.5]).summary().truncated_below == 5.55


def test_values_off_a_given_step_are_rounded_unless_that_would_misplace_the_start():
    x = TAIL.rvs(300, random_state=5)
    assert "300 values off the step of 0.1" in warnings_of("pot", x, threshold=5.5, step=0.1)
    assert fit("pot", x, threshold=5.5, step=0.1).marginal == fit("pot", x.round(1), threshold=5.5).marginal
    with pytest.raises(SpecError, match=r"step: .*where its record starts is unclear"):
        fit("gpd", x[x > 5], location=5, step=0.1)


def test_a_step_inside_fit_is_pointed_to_its_place():
    with pytest.raises(SpecError, match=r"fit\.step: .*beside `type`"):
        catspec.fit(deal(peril(fixed(), {"type": "gpd", "fit": {"data": "d", "step": 1}}), data={"d": {"loss": X}}))


def test_best_compares_the_chances_of_the_same_intervals():
    found = fit("best", COUNTS, among=["lognormal", "gpd"]).summary()
    sources = {"lognormal": lognormal, "gpd": lambda a, b: stats.genpareto(b, -0.5, a)}
    for name, source in sources.items():
        assert found.candidates[name].aic == pytest.approx(4 + 2 * scipy_fit(source, COUNTS, 1, (1.5, 0.9)).fun)


def test_a_rival_is_priced_with_the_same_step():
    def priced(marginal):
        spec = deal(peril(fixed(), marginal | {"fit": {"data": "d"}}), layer=binary(9), data={"d": {"loss": x}})
        return catspec.price(spec)

    x = stats.expon(-0.5, 3).ppf((np.arange(60) + 0.5) / 60).round()
    best = priced({"type": "best", "among": ["exponential", "gamma"]}).perils["p"].marginals["loss"]
    rival = best.candidates["gamma"].figures["tranches.A.term.expected_loss"]
    assert rival.value == priced({"type": "gamma", "step": 1}).tranches["A"].term.expected_loss.value


def test_a_trend_is_fitted_to_the_intervals():
    rng = np.random.default_rng(7)
    years = rng.integers(-40, 0, 600)
    x = stats.genpareto(0.1, 4.95, 0.5 * np.exp(0.02 * years)).rvs(random_state=rng).round(1)
    found = fit_with({"type": "gpd", "location": 5}, {"trend": {"scale": ["year"]}, "at": {"year": 0}}, x=x, year=years)
    expected = scipy_fit(lambda a, b, c: stats.genpareto(b, 4.95, a * np.exp(c * years)), x, 0.1, (0.5, 0.1, 0.02))
    assert found.estimate.theta == pytest.approx(expected.x, abs=2e-5)
    assert rejection(found.estimate, 1, 0.05) is None


@pytest.mark.parametrize("options", [{}, {"truncated_below": 1}])
def test_a_trend_stretches_an_exponential_from_its_true_start(options):
    rng = np.random.default_rng(10)
    years = rng.integers(-40, 0, 600)
    x = stats.expon(-0.5, 3 * np.exp(0.02 * years)).rvs(random_state=rng).round()
    least = options.get("truncated_below", 0)
    x, years = x[x >= least], years[x >= least]
    found = fit_with(
        {"type": "exponential"}, options | {"trend": {"mean": ["year"]}, "at": {"year": 0}}, x=x, year=years
    )
    expected = scipy_fit(lambda a, b: stats.expon(least - 0.5, a * np.exp(b * years)), x, 1, (3, 0.02))
    assert found.estimate.theta == pytest.approx(expected.x, abs=2e-5)


def test_rounding_neither_rejects_a_true_model_nor_hides_a_false_one():
    fits = (fit("pot", magnitudes(300, seed), threshold=5.2).estimate for seed in range(60))
    assert is_rare([rejection(estimate, seed, 0.01) is not None for seed, estimate in enumerate(fits)])
    humped = (5 + stats.gamma(2, scale=0.25).rvs(400, random_state=8)).round(1)
    assert rejection(fit("gpd", humped, location=5).estimate, 1, 0.01)


def test_the_plots_of_a_true_model_lie_on_their_lines():
    x = stats.expon(4.95, 0.43).ppf((np.arange(3000) + 0.5) / 3000).round(1)
    plots = fit("pot", x, threshold=5.2).diagnostics(1)
    assert plots.pp.x == pytest.approx(plots.pp.y, abs=2e-3)
    assert plots.mean_excess.y[:10] == pytest.approx([0.43] * 10, abs=5e-3)
    assert plots.stability.shape.y[:8] == pytest.approx([0] * 8, abs=0.02)


def test_posterior_draws_are_rounded_and_follow_the_posterior():
    """With a prior flat in the logarithm of the mean, by quadrature of the geometric likelihood."""
    x = (X[:40] - 5).round(1)
    draws = draw_marginal(fit("exponential", x), np.random.default_rng(1), 2000)
    q = np.exp(-0.1 / np.geomspace(0.1, 2, 2000))
    expected = np.average(q**10, weights=(1 - q) ** len(x) * q ** (10 * x.sum()))
    for level in (0.9, 0.99):
        assert np.mean([draws[i].survival(np.array([level])) for i in range(2000)]) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_fitted_pot_is_priced_on_rounded_values(engine):
    marginal = {"type": "pot", "threshold": 5.5, "fit": {"data": "d"}}
    spec = deal(peril(poisson(2), marginal), "annual_max", layer=binary(6.5, "at_least"), data={"d": {"loss": X}})
    results = catspec.price(spec, engine=engine, paths=50_000)
    found = {name: figure.value for name, figure in results.perils["p"].marginals["loss"].parameters.items()}
    rate = 2 * (X > 5.5).mean() * stats.genpareto(found["shape"], 5.55, found["scale"]).sf(6.45)
    assert agrees(results.tranches["A"].term.expected_loss, -np.expm1(-rate))


@pytest.mark.parametrize("method", ["ifm", "ranks"])
def test_a_copula_is_recovered_through_a_rounded_marginal(method):
    """Clayton's, by Marshall and Olkin's method. Its dependence is strongest within the least magnitude's cell."""
    rng = np.random.default_rng(9)
    u = (1 + rng.exponential(size=(3000, 2)) / rng.gamma(0.5, size=(3000, 1))) ** -0.5
    source = {
        "frequency": fixed(),
        "marginals": {
            "mag": {"type": "gpd", "location": 5, "fit": {"data": "d"}},
            "loss": {"type": "exponential", "mean": 1},
        },
        "copula": {"type": "clayton", "fit": {"data": "d", "method": method}},
    }
    data = {"d": {"mag": TAIL.ppf(u[:, 0]).round(1), "loss": stats.expon.ppf(u[:, 1])}}
    found = catspec.price(deal(source, data=data)).perils["p"].copula.parameters["theta"]
    assert found.value == pytest.approx(2, abs=3 * found.error)
