"""The sheets of a portfolio's workbook."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from catspec.reporting import carried
from catspec.reporting.portfolio.cells import fund_of, level_names
from catspec.reporting.tables import SheetRow as Row
from catspec.results.figure import Figure
from catspec.results.portfolio import BadYear, PortfolioResult
from catspec.results.run import Results

_TOTALS = "face value discount_margin income expected_return expected_loss standard_deviation loss_probability".split()  # noqa: SIM905
_OF_HOLDINGS = ("face", "outstanding", "value", "model_value", "discount_margin", "income", "expected_loss")
_OF_TABLES = ("value", "model_value", "discount_margin", "expected_return")


def _with_errors(names: Iterable[str]) -> list[str]:
    return [heading for name in names for heading in (name, f"{name}_error")]


def _cells(figures: Iterable[Figure]) -> list[float | None]:
    return [cell for figure in figures for cell in (figure.value, figure.error)]


def _at_levels(fund: PortfolioResult, name: str) -> list[str]:
    return [f"{name}_{level}" for level in level_names(fund.quantile_levels)]


def _summary(results: Results) -> Iterator[Row]:
    fund = fund_of(results)
    figures = {key: getattr(fund, key) for key in _TOTALS}
    figures |= zip(
        [*_at_levels(fund, "VaR"), *_at_levels(fund, "TVaR")], [*fund.quantiles, *fund.tail_means], strict=True
    )
    yield "figure", "value", "error", "method", "sampling_error"
    yield from ((key, each.value, each.error, each.method, each.sampling_error) for key, each in figures.items())


def _holdings(results: Results) -> Iterator[Row]:
    fund = fund_of(results)
    figures = (*_OF_HOLDINGS, *_at_levels(fund, "tail_contribution"), *_at_levels(fund, "marginal_TVaR"))
    yield (
        "holding",
        "deal",
        "deal_name",
        "tranche",
        "event_sets",
        "maturity",
        "currency",
        "own_face",
        "fx",
        "quote",
        *_with_errors((*figures, "expected_return")),
        *(f"{key}_sampling_error" for key in _OF_TABLES),
    )
    for name, each in fund.holdings.items():
        own = each.terms
        terms = (
            own.deal,
            own.deal_name,
            own.tranche,
            ", ".join(own.event_sets),
            own.maturity,
            own.currency,
            own.face,
            own.fx,
            own.quote,
        )
        found = [*(getattr(each, key) for key in _OF_HOLDINGS), *each.tail_contributions, *each.marginal_tail_means]
        of_tables = ((getattr(each, key) or Figure.undefined()).sampling_error for key in _OF_TABLES)
        yield name, *terms, *_cells([*found, each.expected_return or Figure.undefined()]), *of_tables


def _event_sets(results: Results) -> Iterator[Row]:
    fund = fund_of(results)
    yield "event_set", "kind", "holdings", *_with_errors(("expected_loss", *_at_levels(fund, "tail_contribution")))
    for name, each in fund.by_event_set.items():
        yield name, each.kind, each.holdings, *_cells((each.expected_loss, *each.tail_contributions))


def _curve(results: Results) -> Iterator[Row]:
    curve = fund_of(results).curves
    yield "probability", "return_period", *_with_errors(["loss"])
    yield from ((p, 1 / p, *_cells([loss])) for p, loss in zip(curve.probabilities, curve.values, strict=True))


def _years(label: str, years: Sequence[BadYear]) -> Iterator[Row]:
    """A row for each holding that loses something in each year."""
    yield label, "year_loss", "events", "holding", "loss"
    for rank, year in enumerate(years, 1):
        causes = year.events or [
            f"{name} {(year.table_years or {}).get(name, '')}".strip() for name in year.by_event_set
        ]
        for holding, loss in year.holdings.items():
            yield rank if year.year is None else year.year, year.loss, ", ".join(causes), holding, loss


def _past_years(results: Results) -> Iterator[Row]:
    return _years("year", history.years if (history := fund_of(results).history) else ())


def _left_out(results: Results) -> Iterator[Row]:
    yield "holding", "deal", "face", "currency", "reason"
    yield from ((name, x.deal, x.face, x.currency, x.reason) for name, x in (fund_of(results).left_out or {}).items())


def _deals(results: Results) -> Iterator[Row]:
    yield "deal", "spec_sha256"
    yield from fund_of(results).deal_sha256.items()


SHEETS: dict[str, Callable[[Results], Iterator[Row]]] = {
    "Summary": _summary,
    "Holdings": _holdings,
    "Carried quotes": carried.sheet,
    "Event sets": _event_sets,
    "Exceedance": _curve,
    "Worst years": lambda results: _years("rank", fund_of(results).worst_years),
    "Past years": _past_years,
    "Left out": _left_out,
    "Deals": _deals,
}


def levels_of(fund: PortfolioResult) -> Iterator[str]:
    """The path of each list that has a figure for each level."""
    yield from ("portfolio.quantiles", "portfolio.tail_means")
    yield from (f"portfolio.by_event_set.{name}.tail_contributions" for name in fund.by_event_set)
    for name in fund.holdings:
        yield from (f"portfolio.holdings.{name}.{key}" for key in ("tail_contributions", "marginal_tail_means"))
