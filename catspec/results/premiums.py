"""What the results say of a premium that is fitted to other deals."""

from catspec.results.figure import Figure, Record
from catspec.results.fits import Curve


class PremiumResult(Record):
    type: str
    parameters: dict[str, Figure]
    data: str
    n: int
    """The number of deals that were fitted."""
    r_squared: float | None
    """The share of the variance that the regression explains, on its own scale."""
    peers: Curve | None = None
    """Each deal's expected loss (x) and spread (y)."""
    fitted: Curve | None = None
    """The fitted spread against the expected loss, at the peers' median ratio of that to attachment probability."""


class PricingResult(Record):
    """The premiums that are fitted."""

    premium: PremiumResult | None = None
    tranches: dict[str, PremiumResult] | None = None
    """Of the tranches that have a premium of their own."""
