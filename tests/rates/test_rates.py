"""Rate models against textbook formulas, their own differential equations and their simulation."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import catspec
from catspec.market.rates import cir
from catspec.market.rates.cir import CIR
from catspec.market.rates.curve import ZeroCurve
from catspec.market.rates.vasicek import Vasicek
from tests.dated import notes
from tests.deals import ENGINES, agrees, deal, exponential, fixed, peril

SHORT = {"initial": 0.04, "mean": 0.03, "speed": 0.3}
MODELS = {
    "flat": {"type": "flat", "rate": "4%"},
    "curve": {"type": "curve", "zero_rates": {0.3: "2%", 2: "5%"}},
    "vasicek": {"type": "vasicek", **SHORT, "volatility": 0.05},
    "driftless": {"type": "vasicek", **SHORT, "speed": 0, "volatility": 0.02},
    "cir": {"type": "cir", **SHORT, "volatility": 0.08},
    "no Feller": {"type": "cir", **SHORT, "volatility": 0.6},
    "fast": {"type": "cir", **SHORT, "speed": 4, "volatility": 0.3},
}


def note(rate, coupon, engine, term=3, **rates):
    spec = deal(peril(fixed(), exponential(1)), coupon=coupon, rate=rate, term=term)
    spec["rates"] |= rates
    return catspec.price(spec, engine=engine, paths=40_000).tranches["A"]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("reinvest", [None, "r"])
@pytest.mark.parametrize("name", MODELS)
def test_a_riskless_floater_is_worth_par(name, reinvest, engine):
    tranche = note(MODELS[name], {"type": "floating", "index": "r", "per_year": 4, "reinvest": reinvest}, engine)
    assert tranche.price.value == pytest.approx(1, abs=1e-11)
    assert tranche.par_spread.value == pytest.approx(0, abs=1e-11)


def riccati_price(model, time, power=-1):
    square_root = model["type"] == "cir"

    def slopes(_, state):
        diffusion = model["volatility"] ** 2 * state[1] ** 2 / 2
        return model["speed"] * model["mean"] * state[1] + diffusion * (not square_root), power - model[
            "speed"
        ] * state[1] + diffusion * square_root

    level, slope = integrate.solve_ivp(slopes, (0, time), [0, 0], rtol=1e-12, atol=1e-14).y[:, -1]
    return math.exp(level + slope * model["initial"])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", list(MODELS)[2:])
def test_a_zero_coupon_bond(name, engine):
    assert agrees(
        note(MODELS[name], {"type": "fixed", "rate": 0}, engine, term=5).price, riccati_price(MODELS[name], 5)
    )


@pytest.mark.parametrize("name", list(MODELS)[2:])
def test_the_growth_of_a_deposit(name):
    model = (CIR if MODELS[name]["type"] == "cir" else Vasicek)(**MODELS[name])
    found = model.growth_moment(np.array([0, 0.5]), np.array([0.5, 2]), np.ones(2))
    assert found == pytest.approx(riccati_price(MODELS[name], 2, 1), rel=1e-10)


@pytest.mark.parametrize("step", [cir._STEP_SIZE, 4 * cir._STEP_SIZE])
def test_cir_simulation_has_converged_even_at_four_times_its_step(step, monkeypatch):
    monkeypatch.setattr(cir, "_STEP_SIZE", step)
    growth = CIR(**MODELS["no Feller"]).sample_growth(np.zeros(1), np.full(1, 3.0), np.random.default_rng(1), 400_000)
    discount = np.exp(-growth)
    assert abs(discount.mean() - riccati_price(MODELS["no Feller"], 3)) < 3 * discount.std() / math.sqrt(400_000) < 1e-3


def test_a_curve_is_log_linear_and_continues_its_last_forward():
    one, three = 1.04**-1, 1.05**-3
    found = ZeroCurve(zero_rates={3: "5%", 1: "4%"}).discount_factors(np.array([0.5, 2, 5]))
    assert found == pytest.approx([math.sqrt(one), math.sqrt(one * three), three**2 / one], rel=1e-14)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("fixing", "lag"), [("start", 0.5), ("end", 0)])
def test_a_quoted_index_is_read_at_its_fixing(engine, fixing, lag):
    quoted = {"type": "gbm", "initial": 0.05, "drift": 0.2, "volatility": 0.3}
    tranche = note(0.0, {"type": "floating", "index": "q", "per_year": 2, "fixing": fixing}, engine, q=quoted)
    assert agrees(tranche.price, 1 + sum(0.025 * math.exp(0.2 * (k / 2 - lag)) for k in range(1, 7)))


@pytest.mark.parametrize("engine", ENGINES)
def test_an_index_that_is_also_the_reinvestment_rate(engine):
    # The first coupon, fixed at the end of year 1, grows at that same quote in year 2.
    quoted = {"type": "gbm", "initial": 0.2, "drift": 0, "volatility": 0.5}
    tranche = note(0.0, {"type": "floating", "index": "q", "fixing": "end", "reinvest": "q"}, engine, term=2, q=quoted)
    assert agrees(tranche.price, 1 + 0.4 + 0.04 * math.exp(0.25))


@pytest.mark.parametrize("engine", ENGINES)
def test_discounting_at_a_lognormal_rate(engine):
    variance = math.log(1 + 0.8**2)
    yearly = stats.lognorm(math.sqrt(variance), scale=0.1 * math.exp(-variance / 2)).expect(
        lambda r: 1 / (1 + r), epsrel=1e-12
    )
    assert agrees(
        note({"type": "lognormal", "mean": 0.1, "sd": 0.08}, {"type": "fixed", "rate": 0}, engine).price, yearly**3
    )


def test_a_quoted_index_cannot_discount():
    with pytest.raises(catspec.SpecError, match=r"pricing\.discount: 'r' is a gbm rate"):
        note({"type": "gbm", "initial": 0.05, "drift": 0, "volatility": 0.1}, {"type": "fixed", "rate": 0}, "auto")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["flat", "vasicek", "cir", "no Feller", "lognormal", "gbm"])
def test_a_period_from_29_february_to_1_march(name, engine):
    # No time passes in it. A deposit earns nothing, while a quoted index and the spread earn a day's interest.
    quoted = {
        "lognormal": {"type": "lognormal", "mean": 0.03, "sd": 0.01},
        "gbm": {"type": "gbm", "initial": 0.03, "drift": 0, "volatility": 0.1},
    }
    coupon = notes.FLOATER | {"index": "i", "first_payment": "2028-02-29", "day_count": "act/360"}
    spec = notes.note(dates={"maturity": "2028-03-01", "risk": None}, on="2027-05-15", layer=None, coupon=coupon)
    spec["rates"]["i"] = (MODELS | quoted)[name]
    flow = notes.priced(spec, engine, paths=2000).cash_flows[1]
    assert str(flow.date) == "2028-03-01"
    expected = (0.06 + 0.03 * (name in quoted)) / 360
    assert abs(flow.expected.value - expected) <= 4 * flow.expected.error + 1e-9
