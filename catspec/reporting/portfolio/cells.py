"""A portfolio's figures as text, and its holdings and event sets as rows of named cells."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from catspec.reporting.cells import percent, price_text, scaled
from catspec.reporting.names import event_set_called
from catspec.reporting.numbers import Unit, figure_text, plain_text
from catspec.reporting.numerals import marked
from catspec.reporting.parts import Table
from catspec.reporting.tables import Row, table
from catspec.reporting.wording import COMMON, Wording, with_unit
from catspec.results.figure import Figure
from catspec.results.portfolio import EventSetResult, HoldingResult, PortfolioResult
from catspec.results.run import Results

WORDS = Wording("portfolio")

Risk = TypeVar("Risk", HoldingResult, EventSetResult)


def fund_of(results: Results) -> PortfolioResult:
    assert results.portfolio is not None
    return results.portfolio


def number(figure: Figure) -> float:
    return figure.value or 0.0


def amount(figure: Figure, currency: str | None = None) -> str:
    """Without any sampling error, which has a column of its own and which the parts of a total do not have."""
    return figure_text(figure.model_copy(update={"sampling_error": None}), "amount", currency)


def rate(figure: Figure) -> str:
    """In per cent, and like an `amount` without any sampling error."""
    return percent(figure.model_copy(update={"sampling_error": None}))


def sampling_error(figure: Figure, unit: Unit = "amount") -> str:
    """Blank if it has none."""
    return "" if figure.sampling_error is None else marked(plain_text(figure.sampling_error, unit, digits=2), "± ")


def rough(value: float, currency: str | None = None) -> str:
    return plain_text(value, "amount", currency, digits=3)


def share_of(figure: Figure, whole: Figure) -> str:
    return (
        percent(scaled(figure.model_copy(update={"sampling_error": None}), 1 / whole.value))
        if whole.value
        else COMMON("missing")
    )


def rough_share(part: float, whole: float) -> str:
    return f"{part / whole:.1%}" if whole else COMMON("missing")


def level_names(levels: Iterable[float]) -> list[str]:
    return [plain_text(level, "percent", digits=9) for level in levels]


def by_level(fund: PortfolioResult, figures: Sequence[Figure]) -> dict[str, str]:
    return dict(zip(level_names(fund.quantile_levels), map(amount, figures), strict=True))


def highest(fund: PortfolioResult) -> int:
    """The place of the highest level, by which holdings are ranked and charts are drawn."""
    return fund.quantile_levels.index(max(fund.quantile_levels))


def highest_name(fund: PortfolioResult) -> str:
    return level_names(fund.quantile_levels)[highest(fund)]


def ranked(fund: PortfolioResult, parts: Mapping[str, Risk]) -> list[tuple[str, Risk]]:
    """The largest contribution first."""
    level = highest(fund)
    return sorted(parts.items(), key=lambda p: (-number(p[1].tail_contributions[level]), -number(p[1].expected_loss)))


def risk_cells(fund: PortfolioResult, loss: Figure, contributions: Sequence[Figure]) -> Row:
    level = highest(fund)
    return {
        "expected_loss": amount(loss),
        "contributions": by_level(fund, contributions),
        "share": {highest_name(fund): rough_share(number(contributions[level]), number(fund.tail_means[level]))},
    }


def holding_risk(fund: PortfolioResult, name: str, holding: HoldingResult) -> Row:
    risk = risk_cells(fund, holding.expected_loss, holding.tail_contributions)
    marginal = {highest_name(fund): amount(holding.marginal_tail_means[highest(fund)])}
    return {"holding": name, **risk, "marginal": marginal}


def holding_terms(fund: PortfolioResult, name: str, holding: HoldingResult) -> Row:
    terms, left = holding.terms, number(holding.outstanding)
    value = holding.value.model_copy(update={"sampling_error": None})
    price = price_text(scaled(value, 100 / left)) if left else COMMON("missing")
    before, _, after = WORDS.entry("positions.carried" if holding.carried else "positions.quoted").partition("{price}")
    return {
        "holding": name,
        "event_sets": ", ".join(event_set_called(fund, each).alone for each in terms.event_sets),
        "maturity": str(terms.maturity),
        "face": plain_text(number(holding.face), "amount", digits=4),
        "written_down": rough_share(number(holding.face) - left, number(holding.face))
        if left < number(holding.face)
        else "",
        "price": price if terms.quote is None else marked(price, before, after),
        "value": amount(holding.value),
        "sampling_error": sampling_error(holding.value),
        "discount_margin": rate(holding.discount_margin),
        "expected_return": "" if holding.expected_return is None else rate(holding.expected_return),
        "expected_loss": share_of(holding.expected_loss, holding.outstanding),
    }


def in_money(
    words: Wording,
    results: Results,
    rows: Sequence[Row],
    text_columns: int = 1,
    has_total: bool = False,
    note: str | None = None,
) -> Table:
    """A table whose title names the fund's currency."""
    title = with_unit(words("title"), results.currency)
    return table(words, rows, title=title, note=note, text_columns=text_columns, has_total=has_total)
