"""What comparing two versions of a portfolio gives back."""

from typing import Literal

from catspec.results.figure import Record
from catspec.results.pricing import CarriedQuote
from catspec.results.review import Change, Diff


class Trade(Record):
    """A change in the face of one holding."""

    action: Literal["buy", "sell", "mature"]
    holding: str
    face: float
    """That is bought, sold or repaid, in the deal's currency."""
    currency: str | None
    deal: str
    tranche: str
    quote: float | None = None
    carried: CarriedQuote | None = None
    """If that quote is of another day."""


class TicketLine(Change):
    """One that is no trade and has the path `portfolio` revalues the holdings that are kept."""

    trade: Trade | None = None


class Ticket(Diff):
    changes: list[TicketLine]  # type: ignore[assignment]
    currency: str | None
    quantile_levels: list[float]
    """Of the TVaRs."""
