"""What checking, comparing and solving give back."""

import datetime
from typing import Any, Literal, TypeAlias

from catspec.results.figure import Figure, Record

Cause: TypeAlias = Literal["time", "events", "market"]


class Moved(Record):
    """Something that is not as the lock file has it. None stands for what is absent."""

    kind: Literal["term", "data", "figure"]
    path: str
    old: Any
    new: Any


class Check(Record):
    """A deal against its lock file."""

    moved: list[Moved]

    @property
    def ok(self) -> bool:
        return not self.moved


class Change(Record):
    """A change of meaning, or several that are only valid together. None stands for a key that is absent."""

    path: str
    old: Any
    new: Any
    effects: dict[str, float]
    """Its part in the move of each figure. Over all the changes the parts add up to the whole."""
    errors: dict[str, float] | None = None
    """The standard error of each effect that is simulated."""
    cause: Cause | None = None
    """Between two dated deals. None for a change of terms or of the model."""


class Move(Record):
    old: Figure | None
    new: Figure | None


class Payment(Record):
    """What a tranche paid between two valuation dates."""

    tranche: str
    date: datetime.date
    kind: Literal["coupon", "principal"]
    amount: float | None
    """None for coupons that were reinvested, as what they grew to is not known."""
    estimated: bool
    """Whether it rests on an index, whose past is not known, or leaves out a loss that is still an estimate."""


class Diff(Record):
    """What changed between two versions of a deal, and what each change did to the figures."""

    changes: list[Change]
    figures: dict[str, Move]
    notes: list[str]
    paid: list[Payment] | None = None

    def __repr__(self) -> str:
        return self._as_text()


class Solution(Record):
    """The value of one key at which one figure meets a target."""

    key: str
    value: float
    error: float | None
    """What the figure's own error makes of the value."""
    target_path: str
    target: float
    figure: Figure
    """The figure at that value."""
    met: bool
    """False if the figure jumps across the target, so that the value is only the nearest there is."""
    changes: dict[str, float] | None = None
    """If the key is a whole layer, each of its levels, by its path. `value` is then the lowest."""
    warnings: list[str] | None = None
    figures_of: datetime.date | None = None
    """The issue date, if the deal is valued before it."""
