"""The two forms that a peril takes once its data are read and its parameters fitted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from catspec.arrays import Floats, Ints
from catspec.copulas.base import Copula
from catspec.frequencies.base import Frequency
from catspec.marginals.base import Marginal

TABLE_VARIABLE = "loss"


@dataclass(frozen=True, eq=False)
class EventModel:
    """A random number of events a year, each drawn from one joint distribution."""

    frequency: Frequency
    marginals: Mapping[str, Marginal]
    copula: Copula | None = None
    """None if the variables are independent."""


@dataclass(frozen=True, eq=False)
class YearTable:
    """A finite set of possible years, of which each year of the term is an independent draw."""

    weights: Floats
    """The probability of each listed year. What they leave of 1 is the chance of a year with no event."""
    starts: Ints
    """Year i has the events from `starts[i]` up to `starts[i + 1]`, at least one."""
    losses: Floats
    times: Floats | None = None
    """The fraction of its year, in (0, 1), at which each event falls. NaN, or None for all, if that is unknown."""

    @cached_property
    def cumulative_weights(self) -> Floats:
        return self.weights.cumsum()


Source: TypeAlias = EventModel | YearTable
