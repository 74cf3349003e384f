"""A deal's dates. With `term` a date is a number of years, and with `dates` it is a day of the calendar."""

import calendar
from datetime import date, timedelta
from itertools import count, pairwise, takewhile

MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
DAY = timedelta(days=1)


def timeline_of(spec):
    return Dates(spec) if "dates" in spec else WholeYears(spec)


class WholeYears:
    """They start on 1 January, or on the date of a fund that holds the deal."""

    today = 0

    def __init__(self, spec):
        self.term = spec.get("term", 1)
        self.season_today = clock_days(spec["valuation"]["date"]) % 365 / 365 if "valuation" in spec else 0.0

    def time_of_year(self, years):
        return self.season_today

    def days_at_risk(self, tranche):
        return list(range(365)) * self.term

    def rolled(self, years):
        return years

    def time(self, years):
        return years

    def risk_periods(self, tranche):
        return [(year, year + 1) for year in range(self.term)]

    def year_from(self, start):
        return start, start + 1

    def maturity(self, tranche):
        return self.term

    def accrual_periods(self, tranche, coupon):
        per_year = coupon.get("per_year", 1)
        return list(pairwise(k / per_year for k in range(self.term * per_year + 1)))

    def fraction(self, start, end, coupon):
        return end - start


def as_date(written):
    return date.fromisoformat(str(written))


def clock_days(day):
    """Days on a clock whose years all have 365. On it, 29 February starts when 1 March does."""
    return 365 * day.year + sum(MONTH_DAYS[: day.month - 1]) + day.day - 1


def anniversary(day, years):
    year = day.year + years
    if (day.month, day.day) == (2, 29) and years:
        return date(year, 3, 1)
    return day.replace(year=year)


def is_month_end(day):
    return (day + DAY).day == 1


def months_after(day, months, end_of_month=False):
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    return date(year, month + 1, last if end_of_month and is_month_end(day) else min(day.day, last))


class Dates:
    """A risk period is (its first day, the day after its last). Before issue, a deal is valued as at issue."""

    def __init__(self, spec):
        self.dates = spec["dates"]
        self.issue = as_date(self.dates["issue"])
        self.today = max(as_date(spec.get("valuation", {}).get("date", self.issue)), self.issue)
        self.season_today = self.time_of_year(self.today)

    def time_of_year(self, day):
        return clock_days(day) % 365 / 365

    def time(self, day):
        """Years from the start of the valuation date to the start of this one."""
        return (clock_days(day) - clock_days(self.today)) / 365

    def middle_of(self, day):
        return (self.time(day) + self.time(day + DAY)) / 2

    def written_maturity(self, tranche):
        return as_date(tranche.get("maturity", self.dates["maturity"]))

    def risk_periods(self, tranche):
        risk = self.dates.get("risk", {})
        if isinstance(risk, list):
            periods = [(as_date(period["from"]), as_date(period["to"]) + DAY) for period in risk]
        else:
            start = as_date(risk.get("from", self.issue))
            end = as_date(risk["to"]) + DAY if "to" in risk else self.written_maturity({})
            starts = takewhile(lambda day: day < end, (anniversary(start, years) for years in count()))
            periods = pairwise([*starts, end])
        last = as_date(tranche["risk_to"]) + DAY if "risk_to" in tranche else self.written_maturity(tranche)
        return [(start, min(end, last)) for start, end in periods if start < last]

    def year_from(self, start):
        return start, anniversary(start, 1)

    def days_at_risk(self, tranche):
        """Each as its day of the year, counted from 0."""
        return [day % 365 for period in self.risk_periods(tranche) for day in range(*map(clock_days, period))]

    def after_longest_gap(self, days):
        """A date on the first of some days of the year that follows the longest run of other days."""
        _, first = max((later - earlier, later % 365) for earlier, later in pairwise([*days, days[0] + 365]))
        return (date(2001, 1, 1) + first * DAY).replace(year=self.today.year)

    def is_business_day(self, day):
        if "calendar" not in self.dates:
            return True
        assert self.dates["calendar"] == "weekends", "the simulator knows no holidays"
        return day.weekday() < 5

    def rolled(self, day):
        following = next(day + k * DAY for k in count() if self.is_business_day(day + k * DAY))
        if following.month != day.month and self.dates.get("roll") == "modified_following":
            return next(day - k * DAY for k in count() if self.is_business_day(day - k * DAY))
        return following

    def maturity(self, tranche):
        return self.rolled(self.written_maturity(tranche))

    def coupon_dates(self, tranche, coupon):
        """Before they are moved off holidays."""
        maturity, first = (
            self.written_maturity(tranche),
            as_date(coupon["first_payment"]) if "first_payment" in coupon else None,
        )

        def cycle(start, months):
            return (months_after(start, k * months, coupon.get("end_of_month", False)) for k in count())

        months = 12 // coupon.get("per_year", 1)
        days = sorted(takewhile(lambda day: day > self.issue, cycle(maturity, -months)))
        on_cycle = [day for day in days if first in (None, day, self.rolled(day))]
        if on_cycle:
            return [day for day in days if day >= on_cycle[0]]
        return [*takewhile(lambda day: day < maturity, cycle(first, months)), maturity]

    def accrual_periods(self, tranche, coupon):
        """Those that are still to be paid. Each is paid on its end date, rolled, and no two on one day."""
        ends = {self.rolled(day): day for day in self.coupon_dates(tranche, coupon)}
        ends = ends.values() if coupon.get("accrual") == "unadjusted" else ends
        periods = pairwise([self.issue, *(day for day in ends if self.rolled(day) > self.issue)])
        return [(start, end) for start, end in periods if self.rolled(end) > self.today]

    def fraction(self, start, end, coupon):
        match coupon.get("day_count", "act/360"):
            case "act/360":
                return (end - start).days / 360
            case "act/365":
                return (end - start).days / 365
            case "act/act":
                days = (start + k * DAY for k in range((end - start).days))
                return sum(1 / (366 if calendar.isleap(day.year) else 365) for day in days)
            case "30/360":
                first = min(start.day, 30)
                last = 30 if end.day == 31 and first == 30 else end.day
                return (360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first) / 360
        raise NotImplementedError(coupon["day_count"])
