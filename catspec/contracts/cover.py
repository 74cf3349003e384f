"""Excess-of-loss reinsurance."""

import math
from collections.abc import Mapping
from itertools import accumulate
from typing import get_args

from pydantic import Field, ValidationInfo, field_validator

from catspec.contracts.piecewise import Piece, Piecewise
from catspec.contracts.trigger import Basis
from catspec.spec.component import Invalid, Section, TriggerName, siblings
from catspec.spec.numbers import NonNegative, Positive, Ratio, Share


class Cover(Section):
    """Excess-of-loss reinsurance. Its terms restart each year, and recoveries are paid when the event happens."""

    trigger: TriggerName
    """A trigger whose basis is `occurrence` or `annual_aggregate`."""
    retention: NonNegative
    """What the buyer keeps of each event, or of the year's total under `annual_aggregate`."""
    limit: Positive | None = None
    """The most recovered from one event, or from the year's total. Leave it out for an unlimited cover."""
    aggregate_deductible: NonNegative = 0.0
    """Taken off the year's recoveries, before reinstatements cap them."""
    share: Share = 1.0
    """The reinsurer's share."""
    reinstatements: tuple[Ratio, ...] | None = Field(None, max_length=200)
    """The price of each reinstatement, as a share of the premium. It is paid pro rata to the limit used. A list of n
    prices caps a year's recoveries at n + 1 limits. With no list, reinstatements are free and unlimited."""

    @field_validator("trigger")
    @classmethod
    def _basis_suits(cls, name: str, info: ValidationInfo) -> str:
        trigger = (siblings(info, "triggers") or {}).get(name)
        basis = trigger.get("basis") if isinstance(trigger, Mapping) else None
        if basis in get_args(Basis) and basis not in ("occurrence", "annual_aggregate"):
            raise Invalid(
                f"a cover needs a trigger whose basis is occurrence or annual_aggregate; '{name}' has {basis}."
            )
        return name

    @field_validator("reinstatements")
    @classmethod
    def _needs_limit(cls, prices: tuple[float, ...] | None, info: ValidationInfo) -> tuple[float, ...] | None:
        if prices is not None and info.data.get("limit", math.inf) is None:
            raise Invalid("reinstatements restore a limit, and this cover has none. Add `limit`, or remove them.")
        return prices

    def window_claim(self) -> Piecewise:
        """What one window claims, as a function of its value."""
        return Piecewise.excess(self.retention, self.limit or math.inf)

    def recovery(self) -> Piecewise:
        """What has been recovered in a year, before the share, as a function of the year's claims so far."""
        limits = math.inf if self.reinstatements is None else len(self.reinstatements) + 1
        return Piecewise.excess(self.aggregate_deductible, limits * (self.limit or math.inf))

    def reinstatement_premium(self) -> Piecewise:
        """The year's reinstatement premiums, in up-front premiums, as a function of the year's claims."""
        prices, limit = self.reinstatements or (), self.limit or 0.0
        paid = (0.0, *accumulate(prices))
        slopes = (*(price / limit for price in prices), 0.0)
        starts = (self.aggregate_deductible + number * limit for number in range(len(paid)))
        return Piecewise.of(0.0, *map(Piece, starts, paid, slopes))

    @property
    def has_aggregate_terms(self) -> bool:
        return self.aggregate_deductible > 0 or self.reinstatements is not None
