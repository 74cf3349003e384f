"""Solving for one key."""

import json
import math

import pytest

import catspec
from tests.deals import SPECS, binary, deal, exponential, fixed, gpd, linear, peril, poisson, run_cli, table_deal

NOTE = deal(
    peril(poisson(2), exponential(100)), "annual_max", layer=binary(300), coupon={"type": "fixed", "rate": 0}, rate=0.04
)
LEVEL, LOSS = "tranches.A.layer.steps.0.above", "tranches.A.annual.expected_loss"
CHANCE = -math.expm1(-2 * math.exp(-3))


@pytest.mark.parametrize(
    ("key", "figure", "target", "expected"),
    [
        (LEVEL, LOSS, "1%", -100 * math.log(-math.log(0.99) / 2)),
        (LEVEL, LOSS, 0.8, -100 * math.log(-math.log(0.2) / 2)),
        ("perils.p.frequency.rate", LOSS, 0.5, math.log(2) * math.exp(3)),
        ("tranches.A.coupon.rate", "tranches.A.price", 1, 0.04 + CHANCE),
        ("tranches.A.coupon.rate", "tranches.A.price", 3, 2.12 + CHANCE),
        ("rates.r.rate", "tranches.A.price", 1, -CHANCE),
        ("tranches.A.notional", "tranches.A.price", "250m", 250e6 * 1.04 / (1 - CHANCE)),
    ],
)
def test_solutions(key, figure, target, expected):
    solution = catspec.solve(NOTE, key, figure, target)
    assert solution.met
    assert solution.value == pytest.approx(expected, rel=1e-7)


def test_a_root_next_to_the_edge_of_what_is_valid():
    spec = deal(peril(fixed(), gpd(10, -1)), layer=linear(1, 8))
    assert catspec.solve(spec, "tranches.A.layer.attachment", LOSS, 0.2001).value == pytest.approx(7.998, rel=1e-7)


def test_a_simulated_solution_has_an_error():
    solution = catspec.solve(NOTE, LEVEL, LOSS, 0.2, engine="simulation", paths=50_000)
    assert abs(solution.value + 100 * math.log(-math.log(0.8) / 2)) < 4 * solution.error < 8


def test_a_whole_number_or_a_jump_gives_the_nearest():
    years = catspec.solve(NOTE, "term", "tranches.A.term.expected_loss", 0.5)
    assert (years.value, years.met) == (round(math.log(0.5) / math.log(1 - CHANCE)), False)
    jump = catspec.solve(table_deal(4, [(1, 10), (2, 20)], layer=binary(5)), LEVEL, LOSS, 0.4)
    assert (jump.value, jump.met) == (pytest.approx(10), False)


def test_a_target_out_of_reach_gives_the_range():
    with pytest.raises(catspec.SpecError, match=r"reachable range is from 0 .* to 0\.864665 \(at 0\)"):
        catspec.solve(NOTE, LEVEL, LOSS, 0.9)


@pytest.mark.parametrize(
    ("key", "figure", "said"),
    [("tranches.A.notionl", LOSS, "tranches.A.notional"), (LEVEL, "tranches.A.prise", "tranches.A.price")],
)
def test_a_misspelt_path(key, figure, said):
    with pytest.raises(catspec.SpecError, match=f"Did you mean '{said}'"):
        catspec.solve(NOTE, key, figure, 1)


def test_from_the_command_line():
    done = run_cli(
        "solve",
        SPECS / "outbreak.yaml",
        "--for",
        "tranches.at_risk.layer.steps.0.above",
        "--target",
        "tranches.at_risk.annual.expected_loss=1%",
        "--json",
    )
    assert json.loads(done.stdout)["value"] == pytest.approx(
        664 + 3204.6666982 / 0.359744618 * ((4200 / 103) ** 0.359744618 - 1)
    )


def test_a_price_in_per_cent_is_of_the_notional():
    note = catspec.load(NOTE, set={"tranches.A.notional": "50m"})
    assert catspec.solve(note, "tranches.A.coupon.rate", "tranches.A.price", "100%").value == pytest.approx(
        0.04 + CHANCE
    )


def test_a_key_that_takes_only_some_whole_numbers():
    spec = deal(peril(fixed(), gpd(1, 0)), coupon={"type": "fixed", "rate": 0.1}, rate=0.1)
    monthly = 1 / 1.1 + sum(0.1 / 12 * 1.1 ** (-month / 12) for month in range(1, 13))
    assert catspec.solve(spec, "tranches.A.coupon.per_year", "tranches.A.price", monthly - 1e-9).value == 12


@pytest.mark.parametrize("start", [1, 30, 300, 760, 5000])
def test_the_error_of_a_solution_does_not_depend_on_the_start(start):
    """The chance is nearly 2 exp(-x / 100), so a relative error r in it moves the level x by 100 r."""
    paths, note = 200_000, catspec.load(NOTE, set={LEVEL: start})
    solution = catspec.solve(note, LEVEL, LOSS, 0.001, engine="simulation", paths=paths)
    assert solution.error == pytest.approx(100 / math.sqrt(0.001 * paths), rel=0.4)


def test_a_price_in_per_cent_moves_with_the_notional():
    with pytest.raises(catspec.SpecError, match=f"the figure stays at {(1 - CHANCE) / 1.04:.6g} whatever"):
        catspec.solve(NOTE, "tranches.A.notional", "tranches.A.price", "100%")


def test_a_bare_figure_is_offered_its_whole_path():
    with pytest.raises(catspec.SpecError, match=r"Did you mean tranches\.A\.price\?"):
        catspec.solve(NOTE, LEVEL, "price", 1)
