"""Coupon dates off the maturity's cycle, at months' ends, and with interest between unadjusted dates."""

import datetime
import math
import random

import pytest
import QuantLib

import catspec
from catspec.errors import SpecError
from tests.dated.notes import FLOATER, note, priced, storms
from tests.deals import ENGINES, agrees, binary, deal

FIXED = {"type": "fixed", "rate": 0.08, "per_year": 4}
CALENDARS = {
    None: QuantLib.NullCalendar(),
    "new_york": QuantLib.UnitedStates(QuantLib.UnitedStates.FederalReserve),
    "tokyo": QuantLib.Japan(),
}
ROLLS = {"following": QuantLib.Following, "modified_following": QuantLib.ModifiedFollowing}
DAY_COUNTS = {"act/360": QuantLib.Actual360(), "30/360": QuantLib.Thirty360(QuantLib.Thirty360.BondBasis)}


def coupons(tranche):
    return {str(flow.date): flow.expected.value for flow in tranche.cash_flows if flow.kind == "coupon"}


def random_day(rng, after, days):
    day = after + rng.randint(*days)
    return QuantLib.Date.endOfMonth(day) if rng.random() < 0.5 else day


@pytest.mark.parametrize("seed", range(150))
def test_a_fixed_coupon_is_that_of_quantlib(seed):
    rng = random.Random(seed)
    issue = random_day(rng, QuantLib.Date(1, 1, 2026), (0, 1000))
    maturity, per_year = random_day(rng, issue, (400, 1200)), rng.choice([1, 2, 4, 12])
    calendar, roll, day_count = (rng.choice(list(each)) for each in (CALENDARS, ROLLS, DAY_COUNTS))
    end_of_month, unadjusted = rng.random() < 0.5, rng.random() < 0.5

    def moved(day):
        return CALENDARS[calendar].adjust(day, ROLLS[roll])

    def schedule(rule, *first):
        plain = QuantLib.NullCalendar(), QuantLib.Unadjusted, QuantLib.Unadjusted
        tenor = QuantLib.Period(12 // per_year, QuantLib.Months)
        return list(QuantLib.Schedule(issue, maturity, tenor, *plain, rule, end_of_month, *first))[1:]

    written = schedule(QuantLib.DateGeneration.Backward)
    first = rng.choice([None, written[1], random_day(rng, issue, (10, 200))])
    if first in written:
        written = schedule(QuantLib.DateGeneration.Backward, first)
    elif first:
        written = schedule(QuantLib.DateGeneration.Forward, first)
    written = [day for day in written if moved(day) > issue]
    edges = QuantLib.Schedule([issue, *(written if unadjusted else dict.fromkeys(map(moved, written)))])
    leg = QuantLib.FixedRateLeg(
        edges, DAY_COUNTS[day_count], [1.0], [0.08], ROLLS[roll], paymentCalendar=CALENDARS[calendar]
    )
    today = issue + rng.randint(0, 390)
    expected = {}
    for flow in leg:
        if flow.date() > today:
            expected[flow.date().ISO()] = expected.get(flow.date().ISO(), 0.0) + flow.amount()

    coupon = FIXED | {"per_year": per_year, "day_count": day_count, "end_of_month": end_of_month}
    coupon |= {"first_payment": first and first.ISO(), "accrual": "unadjusted" if unadjusted else "adjusted"}
    dates = {"issue": issue.ISO(), "maturity": maturity.ISO(), "risk": None, "calendar": calendar, "roll": roll}
    found = priced(note(layer=None, coupon=coupon, dates=dates, on=today.ISO()))
    assert coupons(found) == pytest.approx(expected)
    unpaid = (QuantLib.as_coupon(flow) for flow in leg if flow.date() > today)
    assert found.accrued.value == pytest.approx(sum(flow.accruedAmount(today) for flow in unpaid))


@pytest.mark.parametrize(
    ("maturity", "keys", "expected"),
    [
        ("2028-01-10", {"first_payment": "2027-06-30"}, ["2027-06-30", "2027-09-30", "2027-12-30", "2028-01-10"]),
        (
            "2028-01-10",
            {"first_payment": "2027-06-30", "end_of_month": True},
            ["2027-06-30", "2027-09-30", "2027-12-31", "2028-01-10"],
        ),
        ("2027-11-30", {"end_of_month": True}, ["2027-05-31", "2027-08-31", "2027-11-30"]),
        ("2028-02-07", {"first_payment": "2027-08-09"}, ["2027-08-09", "2027-11-08", "2028-02-07"]),  # the 7th, moved
        ("2027-08-07", {"first_payment": "2027-08-08"}, ["2027-08-09"]),
    ],
)
def test_payment_dates(maturity, keys, expected):
    dates = {"maturity": maturity, "risk": None, "calendar": "weekends"}
    assert list(coupons(priced(note(layer=None, coupon=FIXED | keys, dates=dates)))) == expected


# 31 July 2027 is a Saturday, and 31 October a Sunday.
EDGES = [datetime.date.fromisoformat(day) for day in ("2027-05-15", "2027-07-31", "2027-10-31")]
PAID = {"following": ["2027-08-02", "2027-11-01"], "modified_following": ["2027-07-30", "2027-10-29"]}


def unadjusted(roll="following", coupon=FLOATER, **more):
    dates = {"maturity": "2027-10-31", "risk": None, "calendar": "weekends", "roll": roll}
    return note(**{"layer": None} | more, coupon=coupon | {"accrual": "unadjusted"}, dates=dates)


def days(start, end):
    return (datetime.date.fromisoformat(str(end)) - datetime.date.fromisoformat(str(start))).days


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("roll", "today"),
    [
        *(("following", day) for day in ("2027-05-15", "2027-07-31", "2027-08-01", "2027-08-02", "2027-10-31")),
        *(("modified_following", day) for day in ("2027-07-29", "2027-07-30", "2027-07-31", "2027-08-01")),
    ],
)
def test_a_floater_accrues_to_the_unmoved_date_and_is_discounted_from_the_moved_one(engine, roll, today):
    def figures(spread):
        flows, accrued = {}, 0.0
        for start, end, paid in zip(EDGES, EDGES[1:], PAID[roll], strict=False):
            length = days(start, end)
            gone = min(max(days(start, today), 0), length)
            if paid > today:
                flows[paid] = (1 + 0.05 * gone / 360) * 1.04 ** ((length - gone) / 365) - 1 + spread * length / 360
                accrued += (0.05 + spread) * gone / 360
        price = sum((flow + (day == PAID[roll][-1])) / 1.04 ** (days(today, day) / 365) for day, flow in flows.items())
        return flows, accrued, price

    found = priced(unadjusted(roll, on=today, valuation={"fixings": {"r": "5%"}}), engine, paths=1000)
    flows, accrued, price = figures(0.06)
    assert coupons(found) == pytest.approx(flows, rel=1e-12)
    assert (found.accrued.value, found.price.value) == pytest.approx((accrued, price), rel=1e-12)
    value = 1.0
    for before, day in reversed(list(zip([today, *flows], flows, strict=False))):
        wait = days(before, day)
        value = (value + flows[day]) / (1.04 ** (wait / 365) + found.discount_margin.value * wait / 360)
    assert value == pytest.approx(price, rel=1e-10)
    _, accrued, price = figures(found.par_spread.value)
    assert price - accrued == pytest.approx(1, rel=1e-10)


def vasicek_moment(weights, initial=0.04, speed=0.5, mean=0.05, volatility=0.3):
    """E[exp(Σ w × the integral of the rate to t)], for pairs (w, t). The integrals are jointly normal."""

    def covariance(s, t):
        def b(time):
            return -math.expm1(-speed * time) / speed

        s, t = sorted((s, t))
        later = math.exp(-speed * (t - s))
        return (volatility / speed) ** 2 * (s - b(s) * (1 + later) + later * b(2 * s) / 2)

    centre = sum(w * (mean * t - (initial - mean) * math.expm1(-speed * t) / speed) for w, t in weights)
    return math.exp(centre + sum(v * w * covariance(s, t) for v, s in weights for w, t in weights) / 2)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("roll", PAID)
def test_one_random_rate_is_both_the_index_and_the_discount_rate(engine, roll):
    rate = {"type": "vasicek", "initial": 0.04, "speed": 0.5, "mean": 0.05, "volatility": 0.3}
    found = priced(unadjusted(roll, FLOATER | {"spread": 0}, rate=rate), engine)
    start, end, paid = (days(EDGES[0], day) / 365 for day in (*EDGES[1:], PAID[roll][1]))
    expected = vasicek_moment([(1, end), (-1, start), (-1, paid)]) - vasicek_moment([(-1, paid)])
    assert agrees(found.cash_flows[1].present_value, expected, 1e-9)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("roll", PAID)
@pytest.mark.parametrize(
    ("index", "keys", "quote"),
    [
        ({"type": "gbm", "initial": 0.03, "drift": 0.9, "volatility": 0.01}, {}, 0.03 * math.exp(0.9 * 77 / 365)),
        (
            {"type": "gbm", "initial": 0.03, "drift": 0.9, "volatility": 0.01},
            {"fixing": "end"},
            0.03 * math.exp(0.9 * 169 / 365),
        ),
        ({"type": "lognormal", "mean": 0.03, "sd": 0.001}, {}, 0.03),
    ],
)
def test_a_quoted_index_is_read_on_the_unmoved_dates(engine, roll, index, keys, quote):
    spec = unadjusted(roll, FLOATER | {"index": "i"} | keys)
    spec["rates"]["i"] = index
    assert agrees(priced(spec, engine).cash_flows[1].expected, (quote + 0.06) * 92 / 360, 1e-9)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("accrues_on", "at_risk"), [("opening", 77), ("closing", 169)])
def test_the_principal_is_read_on_the_unmoved_dates(engine, accrues_on, at_risk):
    spec = unadjusted(coupon=FIXED | {"accrues_on": accrues_on}, perils=storms(4), basis="annual_max", layer=binary(0))
    assert agrees(priced(spec, engine).cash_flows[1].expected, 0.08 * 92 / 360 * math.exp(-4 * at_risk / 365))


def test_a_reset_between_a_date_and_its_payment_belongs_to_the_next_period():
    spec = unadjusted(coupon=FIXED, on="2027-08-01", tranche={"resets": [{"date": "2027-07-31", "rate": 0.1}]})
    found = priced(spec)
    assert list(coupons(found).values()) == pytest.approx([0.08 * 77 / 360, 0.1 * 92 / 360])
    assert found.accrued.value == pytest.approx((0.08 * 77 + 0.1) / 360)


@pytest.mark.parametrize("roll", PAID)
def test_a_diff_lists_the_unadjusted_amounts_on_the_moved_dates(roll):
    spec = unadjusted(roll, FIXED)
    (payment,) = catspec.diff(catspec.load(spec), catspec.load(spec, on="2027-08-02")).paid
    assert (str(payment.date), payment.amount) == (PAID[roll][0], pytest.approx(0.08 * 77 / 360))


def test_writing_out_the_defaults_is_no_change():
    written = FIXED | {"end_of_month": False, "accrual": "adjusted"}
    assert not catspec.diff(note(coupon=FIXED), note(coupon=written)).changes


@pytest.mark.parametrize(("key", "value"), [("end_of_month", True), ("accrual", "unadjusted")])
def test_the_keys_need_dates(key, value):
    with pytest.raises(SpecError, match=f"tranches.A.coupon.{key}: this needs a deal with `dates`"):
        catspec.price(deal(storms(), coupon=FIXED | {key: value}))
