"""Marginals with a `step`, held to sums over the cells of SciPy's distributions."""

from typing import Literal

import numpy as np
import pytest
from scipy import integrate, stats

import catspec
from catspec.hazard.marginals.exponential import Exponential
from catspec.hazard.marginals.rounded import as_reported
from catspec.hazard.marginals.rounding import Rounding
from tests.deals import ENGINES, agrees, binary, deal, fixed, gpd, linear, peril, poisson
from tests.fitting.columns import MARGINAL

MAGNITUDE = {"type": "gev", "location": 6, "scale": 0.4, "shape": -0.1, "step": 0.1}
TAIL = {"type": "pot", "threshold": 5.5, "tail_probability": 0.3, "scale": 0.5, "shape": -0.1, "step": 0.1}
SOURCES = [
    (MAGNITUDE, stats.genextreme(0.1, 6, 0.4).sf),
    ({"type": "lognormal", "mu": 1.8, "sigma": 0.1, "step": 0.1}, stats.lognorm(0.1, scale=np.exp(1.8)).sf),
    (gpd(0.5, 0.4, 5) | {"step": 0.1}, stats.genpareto(0.4, 4.95, 0.5).sf),
    ({"type": "exponential", "mean": 3, "step": 0.1}, stats.expon(0, 3).sf),
    (gpd(0.5, 0.4, 5.02) | {"step": 0.1}, stats.genpareto(0.4, 5.02, 0.5).sf),
    (TAIL, lambda x: 0.3 * stats.genpareto(-0.1, 5.55, 0.5).sf(x)),
]


def loss(marginal, layer, engine="exact", frequency=None, basis="annual_max", **more):
    spec = deal(peril(frequency or fixed(), marginal), basis, layer=layer, **more)
    return catspec.price(spec, engine=engine, paths=100_000).tranches["A"].term.expected_loss


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("marginal", "survival"), SOURCES)
def test_a_trigger_sees_rounded_values(marginal, survival, engine):
    assert agrees(loss(marginal, binary(6.6, "at_least"), engine), survival(6.55), 1e-9)
    assert agrees(loss(marginal, binary(6.6, "above"), engine), survival(6.65), 1e-9)
    assert agrees(loss(marginal, linear(6.5, 6.8), engine), survival(np.array([6.55, 6.65, 6.75])).mean(), 1e-9)


@pytest.mark.parametrize("engine", ENGINES)
def test_an_index_compares_a_rounded_value_with_the_decimal_that_is_typed(engine):
    """In floating point, 66 × 0.1 is above 6.6."""
    found = loss(MAGNITUDE, binary(0.5), engine, index="where(loss > 6.6, 1, 0)")
    assert agrees(found, SOURCES[0][1](6.65))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("shape", [0, 0.6])
def test_an_aggregate_agrees_with_panjers_recursion(shape, engine):
    cells = -np.diff(stats.genpareto(shape, 0, 4).sf(np.arange(42) - 0.5))
    total = [np.exp(-2 * (1 - cells[0]))]
    for k in range(1, 41):
        total.append(2 / k * sum(j * cells[j] * total[k - j] for j in range(1, k + 1)))
    above, marginal = 1 - np.cumsum(total), gpd(4, shape) | {"step": 1}
    for layer, expected in ((binary(20, "at_least"), above[19]), (linear(20, 40), above[20:40].mean())):
        assert agrees(loss(marginal, layer, engine, poisson(2), "annual_aggregate"), expected)


@pytest.mark.parametrize(("scale", "level"), [(3, 200_000), (1e6, 3e6)])
def test_the_bound_holds_where_the_cells_are_too_many_to_list(scale, level):
    source = stats.genpareto(0.9, 0, scale)
    for edge, half in (("above", 0.5), ("at_least", -0.5)):
        assert agrees(loss(gpd(scale, 0.9) | {"step": 1}, binary(level, edge)), source.sf(level + half), 1e-5)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_copula_joins_the_values_before_rounding(engine):
    marginals = {"loss": {"type": "exponential", "mean": 2}, "mag": MAGNITUDE}
    source = {"frequency": fixed(), "marginals": marginals, "copula": {"type": "gaussian", "correlation": 0.6}}

    def both(least_loss, least, most):
        z = stats.norm.isf(stats.expon(scale=2).sf(least_loss))
        low, high = np.clip(stats.norm.isf(SOURCES[0][1]([least, most])), -9, 9)
        return integrate.quad(lambda m: stats.norm.pdf(m) * stats.norm.sf((z - 0.6 * m) / 0.8), low, high)[0]

    total = sum(both(10 - k / 10, (k - 0.5) / 10, (k + 0.5) / 10) for k in range(40, 101))
    for index, level, expected in (("where(mag >= 6.6, loss, 0)", 3, both(3, 6.55, 20)), ("mag + loss", 10, total)):
        spec = deal(source, "annual_max", layer=binary(level), index=index)
        found = catspec.price(spec, engine=engine, paths=100_000).tranches["A"].term.expected_loss
        assert agrees(found, expected)


def test_a_pot_without_a_body_knows_only_the_values_above_its_threshold():
    assert agrees(loss(TAIL, binary(5.5, "above")), 0.3)
    with pytest.raises(catspec.SpecError, match="no `body`"):
        loss(TAIL, binary(5.5, "at_least"))


def test_a_curve_that_ends_at_the_threshold_stays_as_drawn():
    body = {"type": "exceedance", "points": [[5, 1], [5.5, 0.3]]}
    assert agrees(loss(TAIL | {"body": body}, binary(5.3, "at_least")), 0.3**0.5)


def test_an_estimate_of_a_known_event_is_rounded():
    events = [{"date": "2027-02-01", "peril": "p", "loss": MAGNITUDE}]
    dated = {"dates": {"issue": "2027-01-01", "maturity": "2028-01-01"}}
    valuation = {"date": "2027-03-01", "events": events}
    layer = binary(6.6, "at_least")
    found = loss(MAGNITUDE, layer, "simulation", poisson(1e-9), **dated, valuation=valuation)
    assert agrees(found, SOURCES[0][1](6.55))


def test_a_half_goes_up():
    marginal = as_reported(MARGINAL.validate_python({"type": "exceedance", "points": [[5.55, 1]], "step": 0.1}))
    assert [list(part) for part in marginal.atoms()] == [[5.6], [1]]
    assert Rounding(0.1)(np.array([5.55, -0.25, 0.35, np.inf])).tolist() == [5.6, -0.2, 0.4, np.inf]


def test_the_results_give_the_step_and_the_true_threshold():
    found = catspec.fit(deal(peril(fixed(), TAIL), "annual_max")).perils["p"].marginals["loss"]
    assert (found.step, found.parameters["threshold"].value) == (0.1, 5.55)
    assert list(found.parameters) == ["threshold", "tail_probability", "scale", "shape"]


@pytest.mark.parametrize(
    ("marginal", "message"),
    [(TAIL | {"body": MAGNITUDE}, r"body\.step.*Put `step` on the `pot`"), (TAIL | {"step": -1}, r"loss\.step")],
)
def test_a_misplaced_step_is_refused(marginal, message):
    with pytest.raises(catspec.SpecError, match=message):
        loss(marginal, binary(7))


def test_a_plug_in_keeps_a_step_of_its_own():
    class Staircase(Exponential):
        type: Literal["staircase"] = "staircase"
        step: float

    own = Staircase(mean=1, step=2)
    assert as_reported(own) is own
