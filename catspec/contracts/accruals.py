"""The payment side of a contract's timeline: the accrual periods that are still to be paid.

Times here are in years on the clock, from the valuation date.
"""

from __future__ import annotations

import datetime
import functools
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from catspec.arrays import Floats, Ints
from catspec.caching import cached_property
from catspec.contracts.coupons.base import Coupon
from catspec.frozen import frozen_value


class AccrualPeriod(NamedTuple):
    start: float
    """Negative for a period that is under way."""
    end: float
    year_fraction: float
    """By the coupon's day count."""
    reset_interest: float = 0.0
    """What resets of the spread or rate add to the interest on one unit of principal."""
    date: datetime.date | None = None
    """Of its end, in a dated deal."""


@frozen_value
class Accruals:
    periods: tuple[AccrualPeriod, ...]
    elapsed: AccrualPeriod
    """The first period, as far as the valuation date."""
    first_fraction: float
    """The year fraction from the valuation date to the first period's end."""
    whole_fraction: float
    """That from the valuation date to maturity, which a zero-coupon note takes as its one period."""

    @staticmethod
    @functools.lru_cache(maxsize=64)
    def regular(years: int, per_year: int) -> Accruals:
        edges = [number / per_year for number in range(years * per_year + 1)]
        periods = tuple(AccrualPeriod(start, end, end - start) for start, end in pairwise(edges))
        return Accruals(periods, AccrualPeriod(0.0, 0.0, 0.0), periods[0].year_fraction, years)

    def __len__(self) -> int:
        return len(self.periods)

    @property
    def maturity(self) -> float:
        return self.periods[-1].end

    @cached_property
    def _columns(self) -> Floats:
        columns = np.array([period[:4] for period in self.periods]).T.copy()
        columns.flags.writeable = False
        return columns

    @property
    def starts(self) -> Floats:
        return self._columns[0]

    @property
    def ends(self) -> Floats:
        return self._columns[1]

    @property
    def year_fractions(self) -> Floats:
        return self._columns[2]

    @property
    def reset_interest(self) -> Floats:
        return self._columns[3]

    @cached_property
    def has_resets(self) -> bool:
        return any(period.reset_interest for period in self.periods)

    @cached_property
    def fractions_left(self) -> Floats:
        """The year fraction of each period that lies after the valuation date."""
        return np.array([self.first_fraction, *self.year_fractions[1:].tolist()])

    def principal_times(self, coupon: Coupon) -> Floats:
        """When the principal that each period accrues on is read. Minus infinity is before any loss."""
        if coupon.accrues_on == "original":
            return np.full(len(self), -np.inf)
        return self.starts if coupon.accrues_on == "opening" else self.ends

    def paid_with(self, coupon: Coupon) -> Ints:
        """For each coupon, the period at whose end it is paid. Until then it grows at the rate `reinvest`."""
        return np.full(len(self), len(self) - 1) if coupon.reinvest else np.arange(len(self))
