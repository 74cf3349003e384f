"""The sheets of a portfolio's workbook."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from catspec.reporting import carried
from catspec.reporting.portfolio.cells import fund_of, level_names
from catspec.reporting.tables import SheetRow as Row
from catspec.results.figure import Figure
from catspec.results.portfolio import BadYear, HoldingResult, PortfolioResult
from catspec.results.run import Results

_TOTALS = ("face", "value", "discount_margin", "income", "expected_return")
_LOSSES = ("expected_loss", "standard_deviation", "loss_probability")
_LOSS = "loss of principal in the year ahead"
_OF_HOLDINGS = ("face", "outstanding", "value", "model_value", "discount_margin", "income", "expected_loss")
_OPTIONAL = ("expected_return", "estimated_write_down")
_OF_TABLES = ("value", "model_value", "discount_margin", "expected_return", "expected_loss")


def _with_errors(names: Iterable[str]) -> list[str]:
    return [heading for name in names for heading in (name, f"{name}_error")]


def _sampling_errors(names: Iterable[str]) -> list[str]:
    return [f"{name}_sampling_error" for name in names]


def _figures(holding: HoldingResult, keys: Iterable[str]) -> list[Figure]:
    return [Figure.undefined() if (figure := getattr(holding, key)) is None else figure for key in keys]


def _cells(figures: Iterable[Figure]) -> list[float | None]:
    return [cell for figure in figures for cell in (figure.value, figure.error)]


def _at_levels(fund: PortfolioResult, name: str) -> list[str]:
    return [f"{name}_{level}" for level in level_names(fund.quantile_levels)]


def _summary(results: Results) -> Iterator[Row]:
    fund = fund_of(results)
    figures = {key: getattr(fund, key) for key in (*_TOTALS, *_LOSSES)}
    figures |= zip(
        [*_at_levels(fund, "VaR"), *_at_levels(fund, "TVaR")], [*fund.quantiles, *fund.tail_means], strict=True
    )
    notes = {key: _LOSS for key in figures if key not in _TOTALS}
    if fund.estimated_write_down is not None:
        figures["estimated_write_down"] = fund.estimated_write_down
        notes["estimated_write_down"] = "in the value already, and taken off every loss of principal"
    yield "figure", "value", "error", "method", "sampling_error", "meaning"
    for key, each in figures.items():
        yield key, each.value, each.error, each.method, each.sampling_error, notes.get(key)


def _holdings(results: Results) -> Iterator[Row]:
    fund = fund_of(results)
    of_tail = (*_at_levels(fund, "tail_contribution"), *_at_levels(fund, "marginal_TVaR"))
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
        *_with_errors((*_OF_HOLDINGS, *of_tail, *_OPTIONAL)),
        *_sampling_errors((*_OF_TABLES, *of_tail)),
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
        tail = [*each.tail_contributions, *each.marginal_tail_means]
        found = _cells([*_figures(each, _OF_HOLDINGS), *tail, *_figures(each, _OPTIONAL)])
        yield name, *terms, *found, *(figure.sampling_error for figure in (*_figures(each, _OF_TABLES), *tail))


def _event_sets(results: Results) -> Iterator[Row]:
    fund = fund_of(results)
    names = ("expected_loss", *_at_levels(fund, "tail_contribution"))
    yield "event_set", "kind", "holdings", *_with_errors(names), *_sampling_errors(names)
    for name, each in fund.by_event_set.items():
        figures = (each.expected_loss, *each.tail_contributions)
        yield name, each.kind, each.holdings, *_cells(figures), *(figure.sampling_error for figure in figures)


def _curve(results: Results) -> Iterator[Row]:
    curve = fund_of(results).curves
    yield "probability", "return_period", *_with_errors(["loss"])
    yield from ((p, 1 / p, *_cells([loss])) for p, loss in zip(curve.probabilities, curve.values, strict=True))


def _years(label: str, years: Sequence[BadYear]) -> Iterator[Row]:
    """A row for each holding whose loss in each year is not 0."""
    yield label, "year_loss", "events", "holding", "loss"
    for rank, year in enumerate(years, 1):
        causes = year.events or [
            f"{name} {(year.table_years or {}).get(name, '')}".strip()
            for name, loss in year.by_event_set.items()
            if loss > 0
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
