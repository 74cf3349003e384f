"""catspec against the plain simulator, and the simulator against what is known by hand."""

import math
import re
from pathlib import Path

import pytest
import yaml

from tests.deals import binary, deal, exponential, linear, peril, poisson, warned
from tests.oracle.compare import compare, price
from tests.oracle.dated_deals import random_dated_deal
from tests.oracle.deals import random_wide_deal
from tests.oracle.funds import random_fund
from tests.oracle.rules import DEAL_RULES, FUND_RULES, rules_of
from tests.oracle.shared_deals import random_shared_deal
from tests.oracle.simulator.estimates import simulate
from tests.oracle.simulator.fund import FundFiles
from tests.oracle.simulator.fund_figures import simulate_fund

ALL_OR_NOTHING = deal(peril(poisson(2), exponential(10)), "occurrence", layer=binary(20), rate=0.05, term=3)
HARD_DEALS = sorted((Path(__file__).parent / "hard_deals").glob("*.yaml"))


def assert_agreement(spec, seed, engine):
    compared, disagreements = compare(spec, results := price(spec, seed, engine))
    assert not warned(results, "failed a check")
    assert [str(pair) for pair in disagreements] == []
    assert {"tranches.A.price", "tranches.A.term.expected_loss"} <= {pair.path for pair in compared}


@pytest.mark.parametrize("seed", range(24))
def test_the_exact_engine_agrees_with_the_plain_simulator(seed):
    assert_agreement(random_wide_deal(seed), seed, "auto")


@pytest.mark.parametrize("path", HARD_DEALS, ids=lambda path: path.stem)
def test_a_deal_that_once_showed_a_fault(path):
    """These are kept as files, because a seed gives another deal whenever the dice change."""
    assert_agreement(yaml.safe_load(path.read_text()), 1, "auto")


@pytest.mark.parametrize("seed", range(24, 64))
def test_the_simulation_engine_agrees_with_the_plain_simulator(seed):
    assert_agreement(random_wide_deal(seed), seed, "simulation")


DATED_SEEDS = {"auto": [*range(0, 48, 2), *range(1, 12, 2)], "simulation": [*range(1, 48, 2), *range(12, 40, 2)]}


@pytest.mark.parametrize(("seed", "engine"), [(seed, engine) for engine in DATED_SEEDS for seed in DATED_SEEDS[engine]])
def test_dated_deals_agree_with_the_plain_simulator(seed, engine):
    assert_agreement(random_dated_deal(seed), seed, engine)


@pytest.mark.parametrize("seed", range(16))
def test_perils_that_share_events_agree_with_the_plain_simulator(seed):
    assert_agreement(random_shared_deal(seed), seed, "simulation" if seed % 4 == 3 else "auto")


@pytest.mark.parametrize("seed", range(16))
def test_funds_agree_with_the_plain_simulator(seed):
    fund = random_fund(seed)
    compared, disagreements = compare(fund, price(fund, seed, "simulation" if seed % 4 == 3 else "auto", effort=0.25))
    assert [str(pair) for pair in disagreements] == []
    assert {"portfolio.value", "portfolio.expected_loss", "portfolio.tail_means.1"} <= {pair.path for pair in compared}


def test_the_random_deals_and_funds_meet_every_rule():
    deals = [make(seed) for make in (random_dated_deal, random_shared_deal) for seed in range(120)]
    assert set(DEAL_RULES) <= {rule for each in deals for rule in rules_of(each)}
    assert set(FUND_RULES) <= {rule for seed in range(80) for rule in rules_of(random_fund(seed))}


def test_the_plain_simulator_finds_a_funds_loss_known_by_hand():
    """From 1 October, the fund's year has a November and the next table year's March. Of the four such pairs, one
    loses both notes, one loses the dollar note, and two lose nothing."""
    table = {"year": [1, 2, 3], "month": [11, 3, 11], "loss": [15, 15, 15]}
    wind = {"type": "year_table", "data": "wind", "years": 4}
    deals = {
        currency: deal(wind, "annual_aggregate", layer=binary(level), data={"wind": table}, currency=currency)
        for currency, level in (("USD", 10), ("EUR", 20))
    }
    holdings = {currency: {"deal": currency, "face": 1} for currency in deals}
    portfolio = {"date": "2027-10-01", "fx": {"EUR": 2}, "quantiles": [0.6], "holdings": holdings}
    found = simulate_fund(FundFiles({"portfolio": portfolio}, deals), 20_000, seed=1)
    by_hand = {
        "expected_loss": (3 + 1) / 4,
        "standard_deviation": math.sqrt((9 + 1) / 4 - 1),
        "loss_probability": 2 / 4,
        "quantiles.0": 1,
        "tail_means.0": (0.25 * 3 + 0.15 * 1) / 0.4,
        "holdings.EUR.tail_contributions.0": 0.25 * 2 / 0.4,
        "holdings.USD.marginal_tail_means.0": 1,
    }
    for key, expected in by_hand.items():
        value, error = found[f"portfolio.{key}"]
        assert abs(value - expected) < 4 * error < 0.1, key


def test_the_plain_simulator_finds_a_price_known_by_hand():
    value, error = simulate(ALL_OR_NOTHING, 20_000, seed=1)["tranches.A.price"]
    survival = math.exp(-3 * 2 * math.exp(-20 / 10))
    assert abs(value - survival / 1.05**3) < 4 * error < 0.02


def test_the_plain_simulator_values_a_dated_note_known_by_hand():
    """On 1 September a quarter is lost, and half of the season is to come. Any further event exhausts the note."""
    storms = peril(poisson(2), {"type": "gpd", "location": 100, "scale": 1, "shape": 0})
    coupon = {"type": "fixed", "rate": 0.08, "day_count": "30/360", "accrues_on": "original"}
    spec = deal(storms | {"season": {"aug": 0.5, "sep": 0.5}}, layer=linear(10, 50), coupon=coupon)
    spec["dates"] = {"issue": "2027-03-01", "maturity": "2028-03-01"}
    spec["valuation"] = {"date": "2027-09-01", "events": [{"date": "2027-08-20", "peril": "p", "loss": 20}]}
    found = simulate(spec, 20_000, seed=1)
    assert (found["tranches.A.outstanding"].value, found["tranches.A.accrued"].value) == pytest.approx((0.75, 0.04))
    value, error = found["tranches.A.clean_price"]
    assert abs(value - (0.75 * math.exp(-1) + 0.04)) < 4 * error < 0.02


def test_a_layer_that_loses_with_no_event_does_so_as_its_window_opens():
    layer, coupon = binary(20) | {"base": 0.3}, {"type": "fixed", "rate": 0.5, "per_year": 4, "accrues_on": "closing"}
    assert_agreement(deal(peril(poisson(0.3), exponential(10)), layer=layer, coupon=coupon, term=2), 1, "auto")


def test_a_wrong_figure_is_reported():
    too_frequent = ALL_OR_NOTHING | {"perils": {"p": peril(poisson(3), exponential(10))}}
    _, disagreements = compare(ALL_OR_NOTHING, price(too_frequent, seed=1), paths=1000)
    assert "tranches.A.term.expected_loss" in {pair.path for pair in disagreements}


def test_the_plain_simulator_shares_no_code_with_catspec():
    sources = "".join(path.read_text() for path in (Path(__file__).parent / "simulator").glob("*.py"))
    modules = set(re.findall(r"^\s*(?:from|import) ((?:catspec|tests)[\w.]*)", sources, re.M))
    assert modules
    assert all(module.startswith("tests.oracle.simulator.") for module in modules)
