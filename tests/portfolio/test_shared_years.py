"""A fund's year: catalogues under several names, and years that cross two seasons."""

import json
import math
import shutil

import numpy as np
import pytest

import catspec
from tests.deals import agrees, binary, exponential, gpd, linear, peril, poisson
from tests.portfolio.funds import bond, dates, fund, save, save_table, values, year_table

PATHS = {"engine": {"paths": 200_000}}


def event_table(folder, seed):
    rng = np.random.default_rng(seed)
    loss = np.ceil(250 * rng.pareto(2.5, 300)) + 1
    columns = {"event": np.arange(300), "rate": [2 / 300] * 300, "loss": loss, "sdi": loss / 3, "sdc": loss / 4}
    save_table(folder / "wind.csv", columns | {"exposure": 9 * loss})
    return {"type": "event_table", "data": "wind"}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["year", "undated", "event"])
@pytest.mark.parametrize(("name", "file"), [("storm", "wind.csv"), ("wind", "copy.csv"), ("zephyr", "copy.csv")])
def test_renaming_a_peril_or_copying_its_file_moves_no_tail(tmp_path, seed, kind, name, file):
    table = (
        event_table(tmp_path, seed)
        if kind == "event"
        else year_table(tmp_path, seed=seed, dated=kind == "year")[1]["wind"]
    )
    shutil.copy(tmp_path / "wind.csv", tmp_path / "copy.csv")

    def priced(name, file):
        low = bond(tmp_path, "low", {"wind": table}, linear(900, 1400), data={"wind": {"path": "wind.csv"}})
        high = bond(tmp_path, "high", {name: table}, linear(1200, 2500), data={"wind": {"path": file}})
        holdings = {"a": (low, 100), "b": (low, 200), "c": (high, 400)}
        return catspec.price(fund(tmp_path, holdings, top={"engine": {"paths": 5000}})).portfolio

    before, after = priced("wind", "wind.csv"), priced(name, file)
    assert values(after.tail_means) == pytest.approx(values(before.tail_means), rel=1e-12)
    assert after.by_event_set["wind"].also_named == (None if name == "wind" else [name])


def test_a_holding_that_names_its_set_stays_apart(tmp_path):
    _, perils, data = year_table(tmp_path)
    file = bond(tmp_path, "one", perils, linear(900, 1400), data=data)
    holdings = {"a": (file, 100), "b": {"deal": file, "face": 100, "event_sets": {"wind": "other"}}}
    assert list(catspec.price(fund(tmp_path, holdings, top=PATHS)).portfolio.by_event_set) == ["other", "wind"]


@pytest.mark.parametrize("date", ["2027-01-01", "2027-01-05"])
def test_a_fund_joins_the_rows_of_one_event(tmp_path, date):
    save_table(tmp_path / "a.csv", {"year": [2], "day": [9], "event": [1], "loss": [10]})
    save_table(tmp_path / "b.csv", {"year": [2, 1], "day": [9, 3], "event": [1, 2], "loss": [10, 1]})
    perils = {name: {"type": "year_table", "data": name, "years": 4, "event_set": "s"} for name in "ab"}
    data = {name: {"path": f"{name}.csv"} for name in "ab"}
    file = bond(tmp_path, "one", perils, binary(15), "annual_max", data=data)
    assert catspec.price(fund(tmp_path, {"x": (file, 1)}, date=date)).portfolio.expected_loss.value == pytest.approx(
        0.25
    )


@pytest.mark.parametrize("basis", ["occurrence", "annual_max"])
def test_a_layer_that_falls_gives_each_loss_to_its_events_set(tmp_path, basis):
    perils = {"big": peril(poisson(0.1), exponential(100)), "tiny": peril(poisson(0.1), gpd(1, -1))}
    layer = {"type": "steps", "trigger": "t", "steps": [{"above": 50, "loss": 0.6}, {"above": 500, "loss": 0.1}]}
    found = catspec.price(fund(tmp_path, {"x": (bond(tmp_path, "one", perils, layer, basis), 1)}, top=PATHS)).portfolio
    assert [each.expected_loss.value for each in found.by_event_set.values()] == pytest.approx(
        [found.expected_loss.value, 0]
    )


def test_a_falling_section_that_closes_after_the_year_gives_no_set_a_part(tmp_path):
    perils = {"hits": peril(poisson(0.5), exponential(100)), "waits": peril(poisson(2), exponential(100))}
    falls = {"type": "steps", "trigger": "slow", "steps": [{"above": 50, "loss": 0.6}, {"above": 500, "loss": 0.1}]}
    file = bond(tmp_path, "one", perils, [binary(50), falls], "occurrence", index={"hits": "loss"}, term=3)
    spec = json.loads((tmp_path / file).read_text())
    spec["triggers"]["slow"] = {"index": {"waits": "loss"}, "basis": "term_aggregate"}
    save(tmp_path / file, spec)
    found = catspec.price(fund(tmp_path, {"x": (file, 1)}, top=PATHS)).portfolio
    assert agrees(found.by_event_set["hits"].expected_loss, -math.expm1(-0.5 * math.exp(-0.5)))
    assert found.by_event_set["waits"].expected_loss.value == 0


def test_a_coupon_may_read_a_shared_table_that_no_loss_does(tmp_path):
    """The coupon's table lists a year that the layer's does not. Its scale is always 1, so it changes no value."""
    save_table(tmp_path / "a.csv", {"year": [1, 2], "event": [1, 2], "loss": [10, 90]})
    save_table(tmp_path / "b.csv", {"year": [1, 2, 3], "event": [1, 2, 3], "loss": [10, 20, 30]})
    perils = {name: {"type": "year_table", "data": name, "years": 4, "event_set": "s"} for name in "ab"}
    data, coupon = {name: {"path": f"{name}.csv"} for name in "ab"}, {"type": "fixed", "rate": 0.08}
    file = bond(tmp_path, "one", perils, binary(50), index={"a": "loss"}, data=data, coupon=coupon)
    plain = catspec.price(fund(tmp_path, {"x": (file, 1)}, top=PATHS)).portfolio
    spec = json.loads((tmp_path / file).read_text())
    spec["triggers"]["other"] = {"index": {"b": "loss"}, "basis": "annual_max"}
    spec["tranches"]["A"]["coupon"]["scale"] = {"trigger": "other", "steps": [{"above": 25, "times": 1}]}
    save(tmp_path / file, spec)
    scaled = catspec.price(fund(tmp_path, {"x": (file, 1)}, top=PATHS)).portfolio
    assert agrees(scaled.value, plain.value.value)
    assert scaled.value.sampling_error == pytest.approx(plain.value.sampling_error, rel=0.2)


def two_seasons(folder, rows, years=4, date="2025-09-15", start="01-01", basis="term_aggregate", **columns):
    """A note that loses all if the events of the year ahead add up to 100."""
    save_table(folder / "t.csv", dict(zip(("year", "day", "loss"), np.array(rows).T, strict=True)) | columns)
    perils = {"wind": {"type": "year_table", "data": "t", "years": years}}
    file = bond(folder, "one", perils, binary(99), basis, data={"t": {"path": "t.csv"}}, dates=dates(start))
    return catspec.price(fund(folder, {"a": (file, 1)}, top=PATHS, date=date)).portfolio


@pytest.mark.parametrize(
    ("rows", "chance"),
    [
        ([(1, 280, 50), (1, 200, 50)], 0),
        ([(1, 280, 50), (2, 200, 50)], 0.25),
        ([(4, 280, 50), (1, 200, 50)], 0.25),
        ([(2, 280, 50), (1, 200, 50)], 0),
    ],
)
def test_the_year_ahead_takes_the_rest_of_one_table_year_and_the_start_of_the_next(tmp_path, rows, chance):
    found = two_seasons(tmp_path, rows).expected_loss
    assert (found.value, found.method) == (pytest.approx(chance), "enumeration")


@pytest.mark.parametrize(("years", "chance"), [(4, 0.25), ({"from": 1, "to": 4}, 0)])
def test_numbered_years_of_winter_storms_turn_in_july(tmp_path, years, chance):
    """A model's winter has its December and its January under one number, and a record's does not."""
    found = two_seasons(tmp_path, [(1, 350, 50), (1, 20, 50), (3, 200, 1), (3, 30, 1)], years)
    assert found.expected_loss.value == pytest.approx(chance)
    assert found.by_event_set["wind"].turns_in_july == bool(chance)


def test_years_of_unequal_weight_are_drawn_independently(tmp_path):
    found = two_seasons(tmp_path, [(1, 280, 50), (1, 200, 50), (2, 210, 50)], weight=[0.4, 0.4, 0.1])
    assert agrees(found.expected_loss, 0.4 * 0.5)


def test_a_busy_season_that_one_deal_has_seen_raises_the_rate_for_all(tmp_path):
    storm = {"storm": peril({"type": "negative_binomial", "mean": 2, "variance": 4}, exponential(10))}
    events = [{"date": f"2025-03-1{day}", "peril": "storm", "loss": 1} for day in range(5)]
    terms = {"layer": binary(20), "basis": "annual_max", "dates": dates("01-01")}
    seen, unseen = (
        bond(tmp_path, "seen", storm, valuation={"events": events}, **terms),
        bond(tmp_path, "unseen", storm, **terms),
    )
    found = catspec.price(fund(tmp_path, {"a": (seen, 1), "b": (unseen, 1)}, top=PATHS)).portfolio
    gone = 257 / 365
    none = (1 + (1 - gone) * math.exp(-2) / (1 + gone)) ** -7 * (1 + gone * math.exp(-2)) ** -2
    assert agrees(found.loss_probability, 1 - none)
    assert found.holdings["a"].expected_loss.value == found.holdings["b"].expected_loss.value
    assert found.by_event_set["storm"].raised_rate.raised == pytest.approx(7 / (1 + gone))


def test_a_trade_that_moves_the_turn_of_the_year_leaves_the_old_fund_as_it_was(tmp_path):
    old = two_seasons(tmp_path, [(1, 350, 50), (1, 20, 50), (3, 200, 1), (4, 200, 1)])
    save_table(tmp_path / "w.csv", {"year": [1, 2, 3], "day": [10, 10, 10], "loss": [1, 1, 1]})
    perils = {"wind": {"type": "year_table", "data": "w", "years": 4}}
    winter = bond(tmp_path, "winter", perils, binary(99), data={"w": {"path": "w.csv"}})
    new = fund(tmp_path, {"a": ("one.yaml", 1), "b": (winter, 1)}, "new", PATHS)
    found = catspec.diff(tmp_path / "fund.yaml", new).figures["portfolio.expected_loss"]
    assert values([old.expected_loss, found.old, found.new]) == pytest.approx([0, 0, 0.25])


def test_a_value_on_a_catalogue_that_runs_on_errs_as_its_deal_does(tmp_path):
    """Each winter has two storms or none, so calendar years would give another error."""
    rows = [(year + later, day, 50) for year in range(1, 60, 6) for later, day in ((0, 350), (1, 20))]
    two_seasons(tmp_path, rows, {"from": 1, "to": 60}, "2024-07-01", "07-01", "annual_aggregate")
    held, own = (catspec.price(tmp_path / f"{name}.yaml") for name in ("fund", "one"))
    assert 1000 * held.portfolio.value.sampling_error == pytest.approx(own.tranches["A"].price.sampling_error, rel=0.1)


def test_a_deal_and_its_fund_expect_one_write_down_from_two_estimates_of_an_event(tmp_path):
    """Both are exponential with mean 10 and move together, so their sum passes 30 with the chance exp(-1.5)."""
    storm = {"storm": {"frequency": poisson(1e-9), "marginals": {"fl": exponential(10), "tx": exponential(10)}}}
    known = {"events": [{"date": "2025-08-01", "peril": "storm", "fl": exponential(10), "tx": exponential(10)}]}
    file = bond(tmp_path, "one", storm, binary(30), index="fl + tx", dates=dates("01-01"), valuation=known, **PATHS)
    found = catspec.price(fund(tmp_path, {"a": (file, 1)}, top=PATHS)).portfolio
    assert agrees(found.value, 1 - math.exp(-1.5))
    assert found.estimated_write_down.value == pytest.approx(math.exp(-1.5), abs=1e-4)


def test_income_is_on_the_principal_that_is_expected_to_survive(tmp_path):
    """The running quarter is paid in full, and the next three on what is left."""
    known = {"events": [{"date": "2025-08-01", "peril": "storm", "loss": exponential(10)}]}
    coupon = {"type": "fixed", "rate": 0.08, "per_year": 4, "day_count": "30/360"}
    storm = {"storm": peril(poisson(1), exponential(1))}
    file = bond(tmp_path, "one", storm, binary(10), dates=dates("01-01"), valuation=known, coupon=coupon, **PATHS)
    found = catspec.price(fund(tmp_path, {"a": (file, 1)}, top=PATHS)).portfolio
    assert agrees(found.income, 0.02 + 0.06 * (1 - math.exp(-1)))
