"""Times of the year, as shares of 365 days from 1 January."""

import numpy as np

from tests.oracle.simulator.timeline import MONTH_DAYS, as_date, clock_days

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH_STARTS = np.cumsum([0, *MONTH_DAYS]) / 365


def _shares_before_months(peril):
    shares = [peril["season"].get(month, 0.0) for month in MONTHS] if "season" in peril else MONTH_DAYS
    return np.cumsum([0, *shares]) / sum(shares)


def times_of_year(peril, events, rng):
    return np.interp(rng.random(events), _shares_before_months(peril), MONTH_STARTS)


def share_of_season(peril, start, length):
    """The share of a year's events that falls in up to a year from a time of the year."""
    years, within = np.divmod([start, start + length], 1)
    before, after = years + np.interp(within, MONTH_STARTS, _shares_before_months(peril))
    return after - before


def time_of_date(written):
    """The middle of the day, but 29 February is the very end of the day before."""
    day = as_date(written)
    return (clock_days(day) % 365 + (-1e-4 if (day.month, day.day) == (2, 29) else 0.5)) / 365
