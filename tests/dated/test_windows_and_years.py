"""Rolling aggregates, the one-year figures, and quantiles that a table is too short for."""

import itertools
import math

import numpy as np
import pytest

import catspec
from tests.dated.notes import note, priced, storms
from tests.deals import ENGINES, agrees, binary, linear, table_deal, warned

FIVE_YEARS = {"issue": "2024-01-01", "maturity": "2029-01-01", "risk": None}


def rolling(spec, years):
    spec["triggers"]["t"]["years"] = years
    return spec


def best_cut(totals, longest, loss):
    """Tries every way of cutting."""
    if not totals:
        return 0.0
    sizes = range(1, min(longest, len(totals)) + 1)
    return max(loss(sum(totals[:size])) + best_cut(totals[size:], longest, loss) for size in sizes)


@pytest.mark.parametrize(
    ("layer", "totals", "left"),
    [
        (linear(15, 25), [18, 0, 0, 0, 19], 0.3),
        (linear(15, 25), [10, 0, 8, 0, 9], 0.7),
        (linear(15, 25), [9, 9, 0, 9, 9], 0.4),
        (linear(15, 25), [18, -9, 0, 0, 0], 0.7),
        (binary(15, loss=0.4), [18, 0, 0, 0, 19], 0.6),
    ],
)
def test_a_linear_layer_pays_for_each_run_of_the_best_cut(layer, totals, left):
    events = [(f"{2024 + year}-09-01", loss) for year, loss in enumerate(totals) if loss]
    spec = rolling(note(None, "rolling_aggregate", dates=FIVE_YEARS, on="2028-12-01", events=events, layer=layer), 3)
    assert priced(spec, "auto", 1000).outstanding.value == pytest.approx(left)


def test_a_rolling_layer_on_a_table_matches_every_cut_of_every_term():
    totals = [0, 6, 13]
    spec = rolling(table_deal(3, [(2, 6), (3, 13)], "rolling_aggregate", layer=linear(12, 32), term=5), 2)
    lost = [
        min(best_cut(term, 2, lambda value: np.clip((value - 12) / 20, 0, 1)), 1)
        for term in itertools.product(totals, repeat=5)
    ]
    found = priced(spec, "auto", 400_000)
    assert agrees(found.term.expected_loss, np.mean(lost))
    assert agrees(found.one_year.expected_loss, np.mean(lost) / 5)


def seasonal(periods, basis="annual_max", **more):
    risk = [{"from": first, "to": last} for first, last in periods]
    dates = {"issue": "2027-01-01", "maturity": "2030-01-01", "risk": risk}
    return note(storms(), basis, dates=dates, **{"layer": binary(20)} | more)


@pytest.mark.parametrize("engine", ["auto", "simulation"])
@pytest.mark.parametrize(
    ("periods", "days"),
    [
        ([("2027-06-01", "2027-11-30"), ("2028-06-01", "2028-11-30")], 183),
        ([("2027-08-01", "2027-11-30"), ("2028-06-01", "2028-11-30")], 183),
        ([("2027-10-01", "2028-03-31")], 182),
        ([("2027-06-01", "2027-06-30"), ("2028-09-01", "2028-09-30")], 60),
        ([("2027-06-01", "2027-11-30"), ("2027-12-01", "2028-11-30")], 365),
    ],
)
def test_one_year_covers_the_days_that_are_ever_at_risk(periods, days, engine):
    found = priced(seasonal(periods), engine).one_year
    assert agrees(found.expected_loss, -math.expm1(-2 * days / 365 * math.exp(-2)))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("on", [None, "2028-09-01"])
def test_one_year_of_a_term_aggregate_is_a_new_notes_loss_for_each_season(on, engine):
    """Any event at all is a total loss."""
    periods = [(f"{year}-06-01", f"{year}-06-30") for year in (2027, 2028, 2029)]
    found = priced(seasonal(periods, "term_aggregate", layer=binary(1e-9), on=on), engine).one_year
    assert agrees(found.attachment_probability, -math.expm1(-2 * 90 / 365) / 3)


def test_one_year_of_a_term_aggregate_with_one_long_period():
    found = priced(seasonal([("2027-01-01", "2028-12-31")], "term_aggregate", layer=binary(1e-9))).one_year
    assert agrees(found.attachment_probability, -math.expm1(-4) / 2)


def test_past_years_cover_only_the_days_at_risk():
    past = {"date": ["2001-07-04", "2002-02-02", "2003-07-04"], "loss": [30, 30, 5]}
    history = {"years": {"from": 2001, "to": 2004}, "perils": {"p": "past"}}
    found = catspec.price(seasonal([("2027-06-01", "2027-11-30")], data={"past": past}, history=history)).history
    assert found.tranches["A"].burn.value == 0.25
    assert [event.triggers for year in found.years for event in year.events] == [{"t": 30}, {}, {"t": 5}]


ROWS = [(year, year) for year in range(1, 101)]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_quantile_rarer_than_the_table_has_no_value(engine):
    spec = table_deal(100, ROWS, "annual_max", quantiles=[0.975, 0.99, 0.995])
    results = catspec.price(spec, engine=engine, detail=True)
    found = results.triggers["t"]
    assert found.quantiles[0].value == pytest.approx(98, rel=1e-3)
    assert [each.value is None for each in (*found.quantiles, *found.tail_means)] == [False, False, True] * 2
    assert min(found.curves[0].probabilities) == 0.01
    assert warned(results, "1 in 200 year level, and the table has only 100 years")
    assert "99.5%" not in repr(results).split("1 in 200")[0]


def test_several_years_of_a_table_reach_further_than_one():
    found = catspec.price(table_deal(100, ROWS, "term_aggregate", quantiles=[0.9995], term=2)).triggers["t"]
    assert found.quantiles[0].value == 198  # 6 pairs of the 10,000 reach it, and 3 pass it
