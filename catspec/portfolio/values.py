"""What holdings are worth and what they earn, from their deals' own prices and cash flows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from catspec.planner.marks import known, margin_at
from catspec.portfolio.positions import Position
from catspec.results.figure import SIMULATION, Figure

_YEAR = 1 + 1e-9


def total(terms: Sequence[tuple[float, Figure]]) -> Figure:
    """A weighted sum. Deals may be simulated on the same draws, so their errors are added as if they moved together."""
    methods = [figure.method for _, figure in terms]
    return Figure(
        value=sum(weight * (figure.value or 0.0) for weight, figure in terms),
        error=sum(abs(weight) * (figure.error or 0.0) for weight, figure in terms),
        method=SIMULATION if SIMULATION in methods else min(set(methods) - {"analytic"}, default="analytic"),
    )


class Marks(NamedTuple):
    """A holding's worth and earnings for one unit of face, in the portfolio's currency."""

    value: Figure
    model_value: Figure
    discount_margin: Figure
    income: Figure
    expected_coupons: Figure

    @classmethod
    def of(cls, position: Position) -> Marks:
        job, result, quote = position.job, position.result, position.holding.quote
        unit = position.fx / job.tranche.notional
        price = result.price if quote is None else known((quote * job.outstanding + job.accrued) * job.tranche.notional)
        interest = job.principal * job.settled_scale(job.payment_days) * job.coupons.expected_path_legs.interest[:, 0]
        end = _YEAR - position.years_to_issue
        coupons = [(unit, flow.expected) for flow in result.cash_flows if flow.kind == "coupon" and flow.time <= end]
        return cls(
            total([(unit, price)]),
            total([(unit, result.price)]),
            result.discount_margin if quote is None and result.discount_margin else margin_at(job, price),
            known(position.fx * float(interest[job.coupons.flow_times[:-1] <= end].sum())),
            total(coupons),
        )


def mean_margin(holdings: Sequence[tuple[float, Marks]]) -> Figure:
    """The discount margin weighted by value, over the holdings that have one. Each is given with its face."""
    rows = [
        (face, marks.value, marks.discount_margin)
        for face, marks in holdings
        if marks.discount_margin.value is not None
    ]
    if not (worth := sum(face * (value.value or 0.0) for face, value, _ in rows)):
        return Figure.undefined()
    mean = total([(face * (value.value or 0.0) / worth, margin) for face, value, margin in rows])
    gaps = (
        face * (value.error or 0.0) * abs((margin.value or 0.0) - (mean.value or 0.0)) for face, value, margin in rows
    )
    return mean.model_copy(update={"error": (mean.error or 0.0) + sum(gaps) / worth})


def expected_return(coupons: Figure, loss: Figure, value: Figure) -> Figure:
    """Its sampling error is that of the loss alone, with the coupons and the value taken as they are."""
    if not value.value:
        return Figure.undefined()
    ratio = ((coupons.value or 0.0) - (loss.value or 0.0)) / value.value
    moves = total([(1 / value.value, coupons), (-1 / value.value, loss), (ratio / value.value, value)])
    of_tables = loss.sampling_error and loss.sampling_error / value.value
    return moves.model_copy(update={"value": ratio, "sampling_error": of_tables})
