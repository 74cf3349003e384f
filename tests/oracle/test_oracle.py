"""catspec against the plain simulator, and the simulator against what is known by hand."""

import math
import re
from pathlib import Path

import pytest

from tests.deals import binary, deal, exponential, linear, peril, poisson, warned
from tests.oracle.compare import compare, price
from tests.oracle.dated_deals import random_dated_deal
from tests.oracle.deals import random_wide_deal
from tests.oracle.shared_deals import random_shared_deal
from tests.oracle.simulator.estimates import simulate

ALL_OR_NOTHING = deal(peril(poisson(2), exponential(10)), "occurrence", layer=binary(20), rate=0.05, term=3)


def assert_agreement(spec, seed, engine):
    compared, disagreements = compare(spec, results := price(spec, seed, engine))
    assert not warned(results, "failed a check")
    assert [str(pair) for pair in disagreements] == []
    assert {"tranches.A.price", "tranches.A.term.expected_loss"} <= {pair.path for pair in compared}


@pytest.mark.parametrize("seed", range(24))
def test_the_exact_engine_agrees_with_the_plain_simulator(seed):
    assert_agreement(random_wide_deal(seed), seed, "auto")


def test_a_layer_narrower_than_a_cell_of_the_first_grid():
    """In this deal, rare events far below zero stretch the grid."""
    assert_agreement(random_wide_deal(10026), 10026, "auto")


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


@pytest.mark.parametrize("seed", [2443, 2721, 2885])
def test_a_negative_event_does_not_reverse_a_write_down(seed):
    assert_agreement(random_shared_deal(seed), seed, "auto")


def test_every_open_rolling_window_counts():
    assert_agreement(random_dated_deal(5031), 5031, "auto")


def test_a_floored_lognormal_index_across_two_of_its_years():
    assert_agreement(random_shared_deal(53079), 53079, "auto")


def test_events_too_small_to_add_to_a_write_down():
    assert_agreement(random_shared_deal(2203), 2203, "auto")


@pytest.mark.parametrize(("make", "seed"), [(random_dated_deal, 713), (random_shared_deal, 1435)])
def test_a_triggers_own_year_begins_as_the_running_period_does(make, seed):
    """In these deals the order of events matters, and the risk periods begin on different days of the year."""
    assert_agreement(make(seed), seed, "auto")
