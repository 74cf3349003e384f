"""The figures that a desk reads, which follow from a tranche's price and expected loss."""

from __future__ import annotations

import math
from typing import Any

from catspec.engines.jobs import TrancheJob
from catspec.engines.valuation import riskless_par_spread
from catspec.engines.yields import margin_basis
from catspec.results.figure import Figure
from catspec.results.pricing import QuoteResult

_ROUNDING = 1e-12


def known(value: float, scale: float | None = None) -> Figure:
    """A figure that rests on no distribution, so that its only error is rounding."""
    if not math.isfinite(value):
        return Figure.undefined()
    return Figure(value=value, error=_ROUNDING * (abs(value) if scale is None else scale), method="analytic")


def _multiple_of(value: float | None, loss: Figure) -> Figure:
    """A known number over an expected loss, whose relative error it takes on."""
    if value is None or not loss.value or loss.value < (loss.error or 0.0):  # a loss that may be 0 bounds no ratio
        return Figure.undefined()
    ratio = value / loss.value
    error = abs(ratio) * ((loss.error or 0.0) / loss.value + _ROUNDING)
    of_table = loss.sampling_error and abs(ratio) * (loss.sampling_error / loss.value)
    if not math.isfinite(ratio + error + (of_table or 0.0)):  # the expected loss is next to nothing
        return Figure.undefined()
    return Figure(value=ratio, error=error, method=loss.method, sampling_error=of_table)


def margin_at(job: TrancheJob, price: Figure) -> Figure:
    """The discount margin, with the errors that the price's errors make of it."""
    if price.value is None or not job.outstanding or not (basis := margin_basis(job)):
        return Figure.undefined()
    value, notional = price.value, job.tranche.notional
    margin = basis.discount_margin(value / notional)

    def moves(by: float | None) -> list[float]:
        """Of the margin, as the price goes down and up."""
        prices = (value - by, value + by) if by else ()
        return [basis.discount_margin(moved / notional, margin) - margin for moved in prices] or [0.0, 0.0]

    error = max([abs(move) for move in moves(price.error) if not math.isnan(move)], default=math.nan)
    above, below = moves(price.sampling_error)
    of_table = abs(above - below) / 2
    if not math.isfinite(margin + error):
        return Figure.undefined()
    return Figure(
        value=margin,
        error=error + _ROUNDING / min(job.years, 1.0),
        method=price.method,
        sampling_error=of_table if price.sampling_error is not None and math.isfinite(of_table) else None,
    )


def clean_price(job: TrancheJob, price: Figure) -> Figure:
    if not job.accrued and price.value is not None:
        return price
    return price.model_copy(update={"value": (price.value or 0.0) - job.accrued * job.tranche.notional})


def _spread_paid(job: TrancheJob, margin: float) -> float | None:
    """The spread over the risk-free rate: a floater's own, or a fixed rate less that of a riskless par note."""
    if job.tranche.coupon is None:
        return None
    if job.coupons.index:
        return margin
    return margin - float(riskless_par_spread(job, {})[0]) if job.coupons.has_expected_legs else None


def _quote(job: TrancheJob, annual: Figure, one_year: Figure, implied_premium: Figure) -> QuoteResult | None:
    if job.quote is None or job.quoted_price is None:
        return None
    margin = margin_at(job, known(job.quoted_price * job.tranche.notional))
    return QuoteResult(
        clean_price=job.quote,
        discount_margin=margin,
        multiple=_multiple_of(margin.value, annual),
        one_year_multiple=_multiple_of(margin.value, one_year),
        premium=implied_premium,
    )


def marks(
    job: TrancheJob, margin: float, price: Figure, annual: Figure, one_year: Figure, implied_premium: Figure
) -> dict[str, Any]:
    """The figures by their keys in the results. `annual` and `one_year` are expected losses; `margin` is today's."""
    notional = job.tranche.notional
    return {
        "outstanding": known(job.outstanding * notional, notional * (job.outstanding < 1)),
        "accrued": known(job.accrued * notional),
        "clean_price": clean_price(job, price),
        "discount_margin": margin_at(job, price),
        "spread_multiple": _multiple_of(_spread_paid(job, margin), one_year),
        "quote": _quote(job, annual, one_year, implied_premium),
    }
