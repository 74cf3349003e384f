"""What every interest-rate model offers."""

from __future__ import annotations

import datetime
import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import AfterValidator

from catspec.arrays import EMPTY, Floats
from catspec.contracts.coupons.base import Fixing
from catspec.errors import Site
from catspec.market.rates.schedule import Schedule
from catspec.spec.component import Component, Invalid, Labelled, Slot
from catspec.spec.numbers import InterestRate

if TYPE_CHECKING:
    from catspec.data.table import Table

Compounding = Literal["annual", "continuous"]


def _above_total_loss(rate: float) -> float:
    if rate <= -1:
        raise Invalid("an interest rate must be above -100%.")
    return rate


ZeroRate = Annotated[InterestRate, AfterValidator(_above_total_loss)]


def continuous(rate: float, compounding: Compounding) -> float:
    return math.log1p(rate) if compounding == "annual" else rate


class RatePaths(NamedTuple):
    """Paths of a rate: one row for each period, one column for each path."""

    log_growth: Floats
    """Of a deposit over the period."""
    quoted: dict[Fixing, Floats] | None = None
    """What a quoted index earns over the period. Other indexes earn the growth of a deposit."""

    def earned(self, fixing: Fixing) -> Floats:
        return self.quoted[fixing] if self.quoted else np.expm1(self.log_growth)


class Rate(Labelled, Component):
    """An interest rate, independent of the perils and of every other rate.

    A deterministic rate needs only `log_growth`. A random one also gives `sample_growth` and `growth_moment`.
    """

    kind: ClassVar[str] = "rate"
    can_discount: ClassVar[bool] = True
    is_quoted: ClassVar[bool] = False
    """Whether a coupon's `fixing` makes a difference."""

    @abstractmethod
    def log_growth(self, time: Floats) -> Floats:
        """The logarithm of a unit deposit's value at these times, if the rate takes its expected path."""

    def sample_growth(self, starts: Floats, ends: Floats, rng: np.random.Generator, count: int) -> Floats:
        """Draw the logarithm of a deposit's growth over consecutive periods from time 0, one row for each period."""
        return (self.log_growth(ends) - self.log_growth(starts))[:, None]

    def growth_moment(self, starts: Floats, ends: Floats, powers: Floats) -> float:
        """The expected product of a deposit's growth over consecutive periods from time 0, each to its power."""
        if self.is_random():
            raise NotImplementedError
        return float(np.exp(powers @ (self.log_growth(ends) - self.log_growth(starts))))

    def is_random(self) -> bool:
        return type(self).sample_growth is not Rate.sample_growth

    def read_from(self, tables: Mapping[str, Table], valuation_date: datetime.date | None, site: Site) -> Rate:
        """The rate that the engines take, if this one names `data`."""
        return self

    def has_discount_factors(self) -> bool:
        """A plug-in that can only be sampled has none."""
        if not self.is_random():
            return True
        try:
            self.discount_factors(np.ones(1))
        except NotImplementedError:
            return False
        return True

    def kinks(self) -> Floats:
        """The times at which the discount factor bends, besides the ends of years."""
        return EMPTY

    def discount_factors(self, times: Floats) -> Floats:
        if not self.is_random():
            return np.exp(-self.log_growth(times))
        return np.array([self.growth_moment(np.zeros(1), np.array([time]), -np.ones(1)) for time in times])

    def expected_path(self, schedule: Schedule) -> RatePaths:
        return RatePaths((self.log_growth(schedule.ends) - self.log_growth(schedule.starts))[:, None])

    def paths(self, schedule: Schedule, rng: np.random.Generator, count: int) -> RatePaths:
        return RatePaths(self.sample_growth(schedule.starts, schedule.ends, rng, count))

    def expectation(self, schedule: Schedule, powers: Floats, earning: tuple[int, Fixing] | None = None) -> float:
        """`growth_moment` over a schedule; with `earning`, of that product times what one period earns as an index."""
        plain = self.growth_moment(schedule.starts, schedule.ends, powers)
        if earning is None:
            return plain
        raised = powers + (np.arange(len(powers)) == earning[0])
        return self.growth_moment(schedule.starts, schedule.ends, raised) - plain


AnyRate = Annotated[Rate, Slot("rate")]
