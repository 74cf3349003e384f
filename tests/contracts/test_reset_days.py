"""A reset shares out a period's days, and adds none."""

import pytest

from tests.dated.notes import note, priced

COUPON = {"type": "fixed", "rate": 0.08, "per_year": 4, "day_count": "30/360"}


@pytest.mark.parametrize(
    ("issue", "maturity", "reset", "days_before"),
    [
        ("2027-03-15", "2028-03-15", "2027-05-31", 76),  # counted alone, the rest would be 15 days and not 14
        ("2027-07-31", "2028-07-31", "2027-09-15", 45),  # and here 46, not 45
        ("2027-03-15", "2028-03-15", "2027-05-01", 46),
    ],
)
def test_a_quarter_has_90_days_under_30_360(issue, maturity, reset, days_before):
    dates, resets = {"issue": issue, "maturity": maturity, "risk": None}, [{"date": reset, "rate": 0.1}]
    found = priced(note(dates=dates, layer=None, coupon=COUPON, tranche={"resets": resets}))
    assert found.cash_flows[0].expected.value == pytest.approx((0.08 * days_before + 0.1 * (90 - days_before)) / 360)
