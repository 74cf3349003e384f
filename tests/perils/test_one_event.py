"""One event in several perils, one catalogue under several names, and the doubt in a loss that tables share."""

import math

import numpy as np
import pytest
from scipy import stats

import catspec
from tests.dated.notes import note, storms
from tests.deals import ENGINES, agrees, binary, deal, linear, warned

EAST = {"year": [1, 1, 2, 4], "event": [1, 2, 3, 5], "day": [200, 250, 220, 100], "loss": [30, 10, 45, 20]}
WEST = {"year": [1, 2, 3, 4], "event": [1, 3, 4, 5], "day": [200, 220, 230, 300], "loss": [40, 15, 80, 45]}
"""Storms of 70 and 10, of 60, and of 80. The last id has two days, and so is two storms."""


def two_tables(east=EAST, west=WEST, basis="occurrence", sets=("wind", "wind"), kind="year_table", **terms):
    years = {"years": 5} if kind == "year_table" else {}
    perils = {
        name: {"type": kind, "data": name, "event_set": own} | years for name, own in zip("ew", sets, strict=True)
    }
    return deal(perils, basis, data={"e": east, "w": west}, **{"layer": linear(50, 100)} | terms)


def without(table, key):
    return {name: column for name, column in table.items() if name != key}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("terms", "lost"),
    [
        ({}, 0.4 + 0.2 + 0.6),
        ({"basis": "annual_max"}, 0.4 + 0.2 + 0.6),
        ({"basis": "annual_aggregate", "franchise": 55}, 0.4 + 0.2 + 0.6),
        ({"basis": "annual_aggregate", "deductible": 5}, 0.4 + 0.1 + 0.5 + 0.1),
        ({"from_event": 2, "layer": linear(0, 100)}, 0.1 + 0.45),
        ({"west": without(WEST, "day")}, 0.4 + 0.2 + 0.6 + 0.3),
        ({"east": without(EAST, "day"), "west": without(WEST, "day")}, 0.4 + 0.2 + 0.6 + 0.3),
    ],
)
def test_rows_of_one_id_and_time_are_one_event(terms, lost, engine):
    found = catspec.price(two_tables(**terms), engine=engine, paths=100_000).tranches["A"]
    assert agrees(found.term.expected_loss, lost / 5)


def test_an_events_loss_is_split_in_proportion_to_its_parts():
    """The first storm exhausts the layer, and the cap must not favour either peril."""
    found = catspec.price(two_tables(layer=linear(50, 65)), paths=200_000).tranches["A"].by_peril
    assert agrees(found["e"].expected_loss, (30 / 70 + 45 / 60 * 10 / 15) / 5)


def test_an_inuring_cover_meets_the_whole_event_and_relieves_each_part():
    spec = two_tables(cover={"retention": 50, "limit": 100}, layer=linear(0, 100))
    spec["triggers"]["east"] = {"index": {"e": "loss"}, "basis": "annual_aggregate", "net_of": ["X"]}
    results = catspec.price(spec, paths=200_000)
    assert agrees(results.covers["X"].expected_recovery, (20 + 10 + 30) / 5)
    assert agrees(results.triggers["east"].mean, (105 - 20 * 30 / 70 - 10 * 45 / 60) / 5)


def test_event_tables_and_models_have_joint_events_too():
    east, west = ({"event": [1, 2], "rate": [0.1, 0.2], "loss": losses} for losses in ([30, 20], [40, 20]))
    found = catspec.price(two_tables(east, west, kind="event_table", layer=binary(50)), paths=200_000)
    assert agrees(found.tranches["A"].term.expected_loss, -math.expm1(-0.1))
    models = dict.fromkeys("ew", storms(event_set="wind"))
    found = catspec.price(deal(models, "annual_aggregate", franchise=40, layer=binary(1)), paths=200_000)
    assert agrees(found.tranches["A"].term.expected_loss, -math.expm1(-2 * math.exp(-2)))


@pytest.mark.parametrize(("names", "left"), [((None, None), 0.6), (("Ana", "Ana"), 0.6), (("Ana", "Bill"), 1)])
def test_known_events_of_one_date_and_name_are_one(names, left):
    rows = zip("ew", names, (30, 40), strict=True)
    events = [{"date": "2027-08-08", "peril": peril, "name": name, "loss": loss} for peril, name, loss in rows]
    terms = {"on": "2027-09-01", "valuation": {"events": events}, "layer": linear(50, 100)}
    spec = note(dict.fromkeys("ew", storms(event_set="wind")), "occurrence", **terms)
    assert catspec.price(spec, paths=1000).tranches["A"].outstanding.value == pytest.approx(left)


def test_past_events_of_one_id_are_one():
    history = {"years": {"from": 1, "to": 5}, "perils": {"e": "e", "w": "w"}}
    found = catspec.price(two_tables(history=history), paths=1000).history
    assert found.tranches["A"].burn.value == pytest.approx(1.2 / 5)
    assert [event.triggers["t"] for event in found.years[0].events] == pytest.approx([30, 40, 10])


def twenty(shared, **changes):
    """Two tables of twenty events, so many of which are in both."""
    one = {"year": [1, 2, 3, 4] * 5, "event": np.arange(20), "day": np.arange(20) + 100, "loss": [12] * 20}
    return one, one | {"event": np.arange(20) + 100 * (np.arange(20) >= shared), "loss": [11] * 20} | changes


@pytest.mark.parametrize(
    ("tables", "sets", "is_one"),
    [
        (twenty(18), (None, None), True),
        (twenty(17), (None, None), False),
        (twenty(20, day=np.arange(20) + 101), (None, None), False),
        (twenty(20, year=[2, 3, 4, 5] * 5), (None, None), False),
        (twenty(20), ("gulf", None), True),
        (twenty(20), ("gulf", "atlantic"), False),
    ],
)
def test_year_tables_with_the_same_events_are_one_set(tables, sets, is_one):
    results = catspec.price(two_tables(*tables, "annual_aggregate", sets, layer=binary(100)))
    assert agrees(results.tranches["A"].term.expected_loss, 0.8 if is_one else 0.64)
    assert results.perils["w"].event_set == ((sets[0] or "e") if is_one else None)
    assert ("one catalogue" in repr(results)) == is_one


@pytest.mark.parametrize(("rate", "is_one"), [(0.1, True), (0.11, False)])
def test_event_tables_with_the_same_ids_and_rates_are_one_set(rate, is_one):
    east, west = {"event": [1, 2], "rate": [0.1, 0.2], "loss": [30, 0]}, {"event": [1], "rate": [rate], "loss": [40]}
    results = catspec.price(two_tables(east, west, sets=(None, None), kind="event_table", layer=binary(50)))
    assert agrees(results.tranches["A"].term.expected_loss, -math.expm1(-0.1) * is_one)


def test_two_spans_of_one_record_stop_only_where_one_figure_reads_both():
    spec = two_tables(*twenty(20), sets=(None, None))
    spec["perils"]["w"]["years"] = 4
    with pytest.raises(catspec.SpecError, match="come from one catalogue, but cannot share events"):
        catspec.price(spec)
    spec["triggers"] = {
        "t": spec["triggers"]["t"] | {"index": {"e": "loss"}},
        "u": {"index": {"w": "loss"}, "basis": "annual_max"},
    }
    results = catspec.price(spec)
    assert (results.triggers["u"].mean.value, warned(results, "independent")) == (pytest.approx(11), False)


def uncertain(exposure, **spread):
    """One event, whose loss is uniform up to the exposure."""
    sd = exposure / 12**0.5
    return {"event": [7], "rate": [0.5], "loss": [exposure / 2], "exposure": [exposure]} | (
        {key: [share * sd] for key, share in spread.items()} or {"sd": [sd]}
    )


@pytest.mark.parametrize(
    ("east", "west", "correlation"),
    [
        (uncertain(100), uncertain(200), 1),
        (uncertain(100, sdi=0.4, sdc=0.6), uncertain(200, sdi=0.5, sdc=0.5), 0.3),
        (uncertain(100, sdi=0.4, sdc=0.6), uncertain(200), 0.6),
        (uncertain(100, sdi=1, sdc=0), uncertain(200, sdi=1, sdc=0), 0),
        (uncertain(200, sdi=1, sdc=0), uncertain(200, sdi=1, sdc=0), 1),
    ],
)
def test_tables_share_the_correlated_part_of_an_events_doubt(east, west, correlation):
    """Each row counts 1 if its loss is in the top fifth of its range, so only both together reach the layer."""
    index = {name: f"loss > {0.8 * table['exposure'][0]}" for name, table in (("e", east), ("w", west))}
    spec = two_tables(east, west, kind="event_table", index=index, layer=binary(1.5))
    both = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]], allow_singular=True, seed=0)
    chance = 0.2 if correlation == 1 else both.cdf([stats.norm.ppf(0.2)] * 2)
    assert agrees(catspec.price(spec, paths=200_000).tranches["A"].term.expected_loss, -math.expm1(-0.5 * chance))
