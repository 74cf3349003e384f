"""A deal that is valued before its issue, by itself and in a fund."""

import datetime
import math

import pytest

import catspec
from catspec.errors import SpecError
from tests.dated.notes import FLOATER, note
from tests.deals import agrees, exponential, linear, peril, poisson, run_cli
from tests.portfolio.funds import bond, fund, save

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


STATEMENT = "not yet issued, so its figures are those of its issue date, 2027-05-15."


def test_every_output_says_whose_figures_they_are(tmp_path):
    spec = save(tmp_path / "new.yaml", note(coupon=FLOATER))
    done = run_cli("price", spec, "--on", "2027-05-03")
    assert (STATEMENT in done.stdout, done.stderr) == (True, "")
    results = catspec.price(catspec.load(spec, on="2027-05-03"))
    catspec.report(results, tmp_path / "new.md")
    assert STATEMENT in (tmp_path / "new.md").read_text(encoding="utf-8")
    assert STATEMENT in repr(results)
    assert "no more events before" not in repr(results)
    assert "no more events before that day" in repr(catspec.price(note(dates=EARLY_RISK, on="2027-05-03")))
    target = "--for", "tranches.A.coupon.spread", "--target", "tranches.A.price=1"
    assert "on the issue date, 2027-05-15" in run_cli("solve", spec, *target, "--on", "2027-05-03").stdout
    assert "“new” is not yet issued" in repr(catspec.price(fund(tmp_path, {"new": (new_issue(tmp_path), 100)})))


def on_a_curve(folder):
    (folder / "curve.csv").write_text("Date,3 Mo,5 Yr\n2027-05-03,4,4\n2027-05-10,5,5\n")
    return note(layer=None, coupon=FLOATER, rate={"type": "par_curve", "data": "c"}, data={"c": {"path": "curve.csv"}})


def test_a_curve_is_that_of_the_valuation_date_and_no_time_passes_before_the_issue(tmp_path):
    spec = save(tmp_path / "new.yaml", on_a_curve(tmp_path))
    days = ("2027-05-03", "2027-05-10")
    early, late = (catspec.load(spec, on=day) for day in days)
    first, second = (catspec.price(catspec.load(spec, set={"rates.r.date": day})).tranches["A"] for day in days)
    assert catspec.price(early).tranches["A"].price == first.price
    move = second.price.value - first.price.value
    for found, sign in ((catspec.diff(early, late), 1), (catspec.diff(late, early), -1)):
        effects = {change.cause: change.effects["tranches.A.price"] for change in found.changes}
        assert effects == pytest.approx({"time": 0, "market": sign * move})
        assert [STATEMENT in each for each in found.notes] == [True, True]


def test_a_lock_before_the_issue_is_checked_on_its_own_day(tmp_path):
    save(tmp_path / "new.yaml", on_a_curve(tmp_path))
    assert run_cli("lock", "new.yaml", "--on", "2027-05-03", cwd=tmp_path).returncode == 0
    assert "on 2027-05-03 matches" in run_cli("check", "new.yaml", cwd=tmp_path).stdout


def test_a_fund_on_two_days_before_the_issue_has_two_risks(tmp_path):
    later = {"scenarios": {"later": {"portfolio.date": "2025-11-15"}}}
    results = catspec.price(fund(tmp_path, {"new": (new_issue(tmp_path), 100)}, top=later), paths=100_000)
    assert agrees(results.scenarios["later"].portfolio.expected_loss, 100 * -math.expm1(-2 / math.e * 349 / 365))
