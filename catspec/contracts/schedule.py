"""The times at which a tranche pays."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catspec.arrays import Floats, Ints


def split_time(time: float) -> tuple[int, float]:
    """The number of whole years before the one that a time belongs to, and the fraction of that one, in (0, 1]."""
    year = math.ceil(time) - 1
    return year, round(time - year, 14)  # so that a third of every year is the same third


@dataclass(frozen=True)
class Schedule:
    """The ends of consecutive periods, in years from the start. Every year's end is among them."""

    dates: tuple[float, ...]

    @classmethod
    def regular(cls, term: int, per_year: int = 1) -> Schedule:
        return cls(tuple((period + 1) / per_year for period in range(term * per_year)))

    def __len__(self) -> int:
        return len(self.dates)

    @property
    def term(self) -> int:
        return round(self.dates[-1])

    @cached_property
    def ends(self) -> Floats:
        return np.array(self.dates)

    @cached_property
    def starts(self) -> Floats:
        return np.array((0.0, *self.dates[:-1]))

    @cached_property
    def lengths(self) -> Floats:
        return self.ends - self.starts

    @cached_property
    def years(self) -> Ints:
        """The year of each period, from 0."""
        return self.starts.astype(np.intp)

    @cached_property
    def year_ends(self) -> Ints:
        """The last period of each year."""
        return np.flatnonzero(self.ends % 1 == 0)
