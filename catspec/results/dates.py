"""What the results say of a dated deal's place in time."""

import datetime

from catspec.results.figure import Figure, Record


class RiskPeriodDates(Record):
    """Both days are at risk."""

    risk_from: datetime.date
    risk_to: datetime.date


class EventResult(Record):
    """An event up to the valuation date."""

    date: datetime.date
    peril: str
    name: str | None = None
    variables: dict[str, float]
    """For one that is still an estimate, its median."""
    estimated: list[str]
    """The variables that are still estimates."""
    period: int | None
    """The place of its risk period, from 0. None if it is in none, and does not count."""


class Erosion(Record):
    """How far the events known in numbers have taken a trigger in the window that is open on the valuation date."""

    value: float
    """Its value so far: the sum or, for the other bases, the largest event."""
    events: int
    """How many have passed the franchise, those that `from_event` skips included."""
    steps: list[tuple[datetime.date, float]]
    """Its value at the end of each day of that window on which it had an event."""


class RaisedRate(Record):
    """The mean of a negative binomial for the rest of the running risk period, after more events than were expected."""

    usual: float
    raised: float
    """Both are yearly."""


class DatesResult(Record):
    issue: datetime.date
    maturity: datetime.date
    """Once it has moved for any holiday."""
    valuation: datetime.date
    risk_periods: list[RiskPeriodDates]
    """All of the deal's, those that have ended included."""
    events: list[EventResult]
    unused_fixings: dict[str, datetime.date] | None = None
    """By rate, the day of each fixing that some tranche does not use, as it is of another coupon period."""
    erosion: dict[str, Erosion]
    """By trigger."""
    figures_of: datetime.date | None = None
    """The issue date, if the deal is valued before it. The figures are then those of that day."""


class Mark(Record):
    """A tranche on a later day, if no more events happen and the market stays as it is."""

    date: datetime.date
    clean_price: Figure
    discount_margin: Figure
    annual_expected_loss: Figure
