"""A deal that is valued before its issue, by itself and in a fund."""

import datetime
import math

import pytest

import catspec
from catspec.errors import SpecError
from tests.dated.notes import FLOATER, note
from tests.deals import exponential, linear, peril, poisson
from tests.portfolio.funds import bond, fund

ISSUE = datetime.date(2027, 5, 15)
EARLY_RISK = {"risk": {"from": "2027-04-01", "to": "2030-03-31"}}


def test_the_figures_are_those_of_the_issue_date():
    spec = note(coupon=FLOATER, valuation={"quotes": {"A": "99%"}, "fixings": {"r": "9%"}}, on="2027-05-03")
    early = catspec.price(spec)
    at_issue = catspec.price(note(coupon=FLOATER, valuation={"quotes": {"A": "99%"}}))
    assert early.tranches == at_issue.tranches
    assert (early.dates.valuation, early.dates.figures_of) == (datetime.date(2027, 5, 3), ISSUE)
    assert not early.warnings
    assert "figures_of" not in at_issue.to_json()


def test_only_the_events_up_to_the_valuation_date_are_known():
    events = [("2027-04-10", 50), ("2027-05-10", 20)]
    results = catspec.price(catspec.load(note(dates=EARLY_RISK, events=events), on="2027-05-03"))
    tranche = results.tranches["A"]
    assert tranche.outstanding.value == pytest.approx(tranche.terms.notional * (80 - 50) / 40)
    assert [str(event.date) for event in results.dates.events] == ["2027-04-10"]
    with pytest.raises(SpecError, match="after the valuation date, 2027-05-03"):
        catspec.price(note(dates=EARLY_RISK, events=events, on="2027-05-03"))


def new_issue(folder, name="new", **dates):
    """All is lost at any event above 10, which come at a rate of 2 / e a year. It pays 8% in two halves."""
    terms = {"issue": "2025-12-01", "maturity": "2028-12-01"} | dates
    coupon = {"type": "fixed", "rate": 0.08, "per_year": 2, "day_count": "30/360"}
    storms = peril(poisson(2), exponential(10))
    return bond(folder, name, {"storm": storms}, linear(10, 10.00001), "annual_max", dates=terms, coupon=coupon)


@pytest.mark.parametrize(
    ("dates", "days_at_risk", "coupons"),
    [
        ({}, 365 - 77, 1),
        ({"risk": {"from": "2026-01-01", "to": "2028-11-30"}}, 365 - 108, 1),
        ({"risk": {"from": "2025-10-01", "to": "2028-09-30"}}, 365 - 16, 1),
        ({"issue": "2026-09-15"}, 0, 0),
    ],
)
def test_a_fund_takes_what_falls_within_a_year_of_its_own_date(tmp_path, dates, days_at_risk, coupons):
    file = new_issue(tmp_path, **dates)
    results = catspec.price(fund(tmp_path, {"new": (file, 100)}), paths=100_000)
    held, alone = results.portfolio.holdings["new"], catspec.price(tmp_path / file)
    loss = 100 * -math.expm1(-2 / math.e * days_at_risk / 365)
    assert held.expected_loss.value == pytest.approx(loss, abs=4 * held.expected_loss.error + 1e-4)
    assert held.income.value == pytest.approx(4 * coupons)
    assert held.value.value == pytest.approx(alone.tranches["A"].price.value / 10)
    assert (held.terms.issue, results.portfolio.left_out) == (alone.dates.issue, None)
