"""Each calendar year goes through a new one-year note of every holding."""

import math

import numpy as np
import pytest
import python_calamine

import catspec
from tests.deals import linear, warned
from tests.portfolio.funds import STORM, bond, dates, fund, save_table

STORMS = {
    "date": ["2000-03-01", "2001-02-01", "2001-10-01", "2002-08-24", "2005-12-31", "2006-01-01"],
    "loss": [800, 300, 600, 1200, 2000, 2000],
    "name": ["A", "B", "C", "D", "E", "F"],
}
SHARES = {2000: 0.1, 2001: 0.2, 2002: 0.5, 2005: 1.0}
"""What each year's total costs a layer from 700 to 1700."""


def recorded(folder, name, past=STORMS, layer=(700, 1700), years=(2000, 2005), **more):
    """A holding of 100 in a bond with past events."""
    save_table(folder / f"{name}.csv", past)
    history = {"years": {"from": years[0], "to": years[1]}, "perils": {"p": "past"}}
    terms = {"history": history, "data": {"past": {"path": f"{name}.csv"}}, "engine": {"paths": 500}} | more
    return bond(folder, name, STORM, linear(*layer), **terms), 100


def past_years(folder, holdings, **terms):
    return catspec.price(fund(folder, holdings, **terms), paths=500).portfolio.history


def losses(history):
    return {year.year: year.loss for year in history.years}


def of(principal):
    return pytest.approx({year: principal * share for year, share in SHARES.items()}, rel=1e-5)


@pytest.mark.parametrize("terms", [{}, {"dates": dates("01-01")}, {"dates": dates("06-01")}])
def test_the_years_are_the_calendar_years_that_the_deal_names(tmp_path, terms):
    results = catspec.price(fund(tmp_path, {"x": recorded(tmp_path, "x", **terms)}), paths=500)
    found = results.portfolio.history
    assert (found.first_year, found.last_year, found.years_hit.value) == (2000, 2005, 4)
    assert losses(found) == of(100)
    assert found.burn.value == pytest.approx(180 / 6)
    assert [year.events for year in found.years] == [["A"], ["C"], ["D"], ["E"]]


@pytest.mark.parametrize("loss", [1100, {"type": "lognormal", "mu": math.log(1100), "sigma": 1e-9}])
def test_a_note_is_not_eroded_and_is_scaled_to_the_principal_left(tmp_path, loss):
    known = {"events": [{"date": "2025-08-01", "peril": "p", "loss": loss}]}
    holdings = {"x": recorded(tmp_path, "x", dates=dates("06-01"), valuation=known)}
    assert losses(past_years(tmp_path, holdings)) == of(60)


def test_the_terms_are_those_now_in_force(tmp_path):
    file, _ = recorded(tmp_path, "x", layer=(5000, 6000), dates=dates("06-01"))
    (tmp_path / "reset.yaml").write_text(
        f"extends: {file}\n"
        "tranches: {A: {resets: [{date: 2025-06-01, layer: {attachment: 700, exhaustion: 1700}}]}}"
    )
    assert losses(past_years(tmp_path, {"x": ("reset.yaml", 100)})) == of(100)
    assert losses(past_years(tmp_path, {"x": ("reset.yaml", 100)}, date="2025-05-31")) == {}


def test_past_years_are_the_same_on_any_valuation_date(tmp_path):
    """On the first date one bond's risk is over a year off, and on the last another's has ended."""
    rng = np.random.default_rng(1)
    days = np.datetime64("2000-01-01") + np.sort(rng.choice(6 * 365, 60, replace=False))
    past = {"date": days.astype(str), "loss": np.ceil(300 * rng.pareto(2.5, 60))}
    risks = {"ended": ("2024-06-01", "2026-05-31"), "season": ("2025-08-01", "2025-11-30")}
    holdings = {
        name: recorded(tmp_path, name, past, (300, 2500), dates=dates("01-01") | {"risk": {"from": first, "to": last}})
        for name, (first, last) in risks.items()
    }
    holdings |= {"term": recorded(tmp_path, "term", past, (400, 900), basis="occurrence", term=2)}
    first, *others = (
        past_years(tmp_path, holdings, date=date) for date in ("2024-02-29", "2025-08-29", "2025-12-31", "2026-09-15")
    )
    assert {name for year in first.years for name in year.holdings} == set(holdings)
    assert others == [first] * 3


@pytest.mark.parametrize(("past", "expected"), [(STORMS, {2002: 50}), ({"year": [2003], "loss": [900]}, {2003: 20})])
def test_only_the_days_at_risk_count_and_an_undated_event_falls_on_one(tmp_path, past, expected):
    season = dates("01-01") | {"risk": {"from": "2025-08-01", "to": "2025-11-30"}}
    file, face = recorded(tmp_path, "x", past, dates=season)
    assert losses(past_years(tmp_path, {"x": (file, face)})) == pytest.approx(expected)
    assert catspec.price(tmp_path / file).history.tranches["A"].burn.value == pytest.approx(
        sum(expected.values()) / 600
    )


def test_the_years_are_those_that_all_holdings_with_principal_have(tmp_path):
    lost = {"events": [{"date": "2025-08-01", "peril": "p", "loss": 5000}]}
    holdings = {
        "x": recorded(tmp_path, "x"),
        "short": recorded(tmp_path, "short", years=(2001, 2003), dates=dates("06-01")),
        "gone": recorded(tmp_path, "gone", years=(2005, 2005), dates=dates("06-01"), valuation=lost),
        "y": (bond(tmp_path, "y", STORM, linear(700, 1700)), 100),
    }
    results = catspec.price(fund(tmp_path, holdings), paths=500)
    found = results.portfolio.history
    assert (found.first_year, found.last_year, found.without_history) == (2001, 2003, ["y"])
    assert losses(found) == pytest.approx({2001: 40, 2002: 100})
    assert warned(results, "understate")
    catspec.export(results, tmp_path / "fund.xlsx")
    sheet = python_calamine.CalamineWorkbook.from_path(tmp_path / "fund.xlsx").get_sheet_by_name("Past years")
    assert sheet.to_python()[1] == [2001, pytest.approx(40), "C", "short", pytest.approx(20)]
