"""The dates of a term sheet."""

import datetime
from collections.abc import Iterator
from itertools import count, pairwise
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from catspec import limits
from catspec.contracts.calendars import CalendarName, Roll, business_day
from catspec.hazard.clock import DAYS, days_between
from catspec.spec.component import Invalid, Section
from catspec.spec.dates import Date

ONE_DAY = datetime.timedelta(days=1)


class DateRange(NamedTuple):
    """Both days are in it."""

    first: datetime.date
    last: datetime.date

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"


class RiskDates(Section):
    """The first and the last day at risk."""

    first: Date = Field(alias="from")
    """The first day at risk."""
    last: Date = Field(alias="to")
    """The last day at risk, the whole of which is covered."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last < self.first:
            raise Invalid(f"{self.last} is before `from`, {self.first}. Check the year.", "to")
        return self


def anniversary(date: datetime.date, years: int) -> datetime.date:
    """That of 29 February is 1 March, in a year that has no such day."""
    return date.replace(year=date.year + years, day=1) + (date.day - 1) * ONE_DAY


def _cut_on_anniversaries(first: datetime.date, last: datetime.date) -> Iterator[DateRange]:
    for start, following in pairwise(anniversary(first, years) for years in count()):
        if days_between(following, last + ONE_DAY) <= 0:
            yield DateRange(start, last)
            return
        yield DateRange(start, following - ONE_DAY)


def _as_list(raw: Any) -> Any:
    return [raw] if isinstance(raw, str) and raw else raw


_Risk = Annotated[
    Annotated[RiskDates, Tag("(one)")]
    | Annotated[tuple[RiskDates, ...], Field(min_length=1, max_length=200), Tag("(each)")],
    Discriminator(lambda raw: "(each)" if isinstance(raw, list | tuple) else "(one)"),
]
_Calendars = Annotated[
    tuple[CalendarName, ...], BeforeValidator(_as_list, json_schema_input_type=CalendarName | list[CalendarName])
]


class Dates(Section):
    """The dates of a real deal, in place of `term`. Each is written as year-month-day."""

    issue: Date
    """The day on which the notes are issued, and interest starts."""
    maturity: Date
    """The day on which what is left of them is repaid, as written: before any move for a holiday."""
    risk: _Risk | None = None
    """The days on which events count. One `{from, to}` is cut into risk periods on the anniversaries of `from`, and
    a list gives the periods one by one. By default, from issue to the day before maturity."""
    calendar: _Calendars | None = None
    """The holidays that move payment dates and the maturity: one calendar or a list. `new_york` has the Federal
    Reserve's. Without one, no date moves."""
    roll: Roll = "following"
    """How a date that is not a business day moves. `following` takes the next business day. `modified_following` takes
    the one before instead, if the next is in another month."""

    @model_validator(mode="after")
    def _are_in_order(self) -> Self:
        if self.moved(self.maturity) <= self.issue or self.maturity <= self.issue:
            raise Invalid(f"the maturity, {self.maturity}, must be after the issue, {self.issue}.", "maturity")
        periods = self.risk_periods()
        for number, (before, period) in enumerate(pairwise(periods), 1):
            if period.first <= before.last:
                raise Invalid(
                    f"this risk period starts on {period.first}, and the one before it runs to {before.last}. Periods "
                    f"must not overlap, and each covers its last day: start on {before.last + ONE_DAY}.",
                    *("risk", number, "from"),
                )
        if periods[-1].last > self.maturity:
            keys = (len(periods) - 1,) if isinstance(self.risk, tuple) else ()
            raise Invalid(
                f"this risk period runs to {periods[-1].last}, past the maturity of {self.maturity}. End it earlier.",
                *("risk", *keys, "to"),
            )
        if days_between(min(self.issue, periods[0].first), self.maturity) > limits.TERM_YEARS * DAYS:
            raise Invalid(f"a deal is limited to {limits.TERM_YEARS} years. Check the year.", "maturity")
        return self

    def moved(self, date: datetime.date) -> datetime.date:
        return business_day(date, self.calendar or (), self.roll)

    def issue_after(self, day: datetime.date | None) -> datetime.date | None:
        """The issue date, if it is still to come on that day."""
        return self.issue if day and day < self.issue else None

    def risk_periods(self) -> list[DateRange]:
        if isinstance(self.risk, tuple):
            return [DateRange(period.first, period.last) for period in self.risk]
        first, last = (self.risk.first, self.risk.last) if self.risk else (self.issue, self.maturity - ONE_DAY)
        return list(_cut_on_anniversaries(first, last))
