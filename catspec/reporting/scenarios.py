"""A deal's scenarios beside it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from catspec.reporting.chart import Axis, Bars, Box, Chart, Label
from catspec.reporting.numbers import MISSING, Unit, change_text, figure_text, plain_text
from catspec.reporting.parts import Table
from catspec.reporting.price_tables import annualised
from catspec.reporting.units import measure_of
from catspec.results.figure import SIMULATION, Figure
from catspec.results.run import Results

_MOST_BARS = 12


class _Column(NamedTuple):
    name: str
    unit: Unit
    figure: Figure


class _Subject(NamedTuple):
    """A tranche, cover or trigger, and how to find its figures in any results. The first of them leads."""

    title: str
    columns: Callable[[Results], list[_Column]]
    currency: str | None
    charted: int = 1
    note: str = ""


def _tranche(results: Results, name: str) -> list[_Column]:
    if not (tranche := results.tranches.get(name)):
        return []
    return [
        _Column("Price", "money", tranche.price),
        _Column("Expected loss", "percent", tranche.annual.expected_loss),
        _Column("Attachment probability", "percent", tranche.annual.attachment_probability),
        _Column("Par spread", "percent", tranche.par_spread),
    ]


def _cover(results: Results, name: str) -> list[_Column]:
    if not (cover := results.covers.get(name)):
        return []
    return [
        _Column("Value", "money", cover.value),
        _Column("Expected recovery", "money", cover.expected_recovery),
        _Column("Premium", "money", cover.premium),
    ]


def _trigger(results: Results, name: str) -> list[_Column]:
    if not (trigger := results.triggers.get(name)):
        return []
    quantiles = zip(trigger.quantile_levels, trigger.quantiles, strict=False)
    chances = zip(trigger.exceedance_levels, trigger.exceedance, strict=False)
    return [
        _Column("Mean", "amount", trigger.mean),
        *(_Column(f"{plain_text(level, 'percent', digits=12)} quantile", "amount", at) for level, at in quantiles),
        *(_Column(f"Above {plain_text(level, 'number')}", "percent", chance) for level, chance in chances),
    ][:5]


def _subjects(results: Results) -> Iterator[_Subject]:
    def finder(columns: Callable[[Results, str], list[_Column]], name: str) -> Callable[[Results], list[_Column]]:
        return lambda variant: columns(variant, name)

    variants = [results, *(results.scenarios or {}).values()] if results.scenarios else []
    for name in dict.fromkeys(name for variant in variants for name in variant.tranches):
        yield _Subject(f"tranche {name}", finder(_tranche, name), results.currency, charted=2, note=annualised(results))
    for name in dict.fromkeys(name for variant in variants for name in variant.covers):
        yield _Subject(f"cover {name}", finder(_cover, name), results.currency)
    if variants and not results.tranches and not results.covers:
        for name in results.triggers:
            yield _Subject(f"trigger {name}", finder(_trigger, name), measure_of(results, name).currency, charted=2)


def _change(old: Figure | None, new: Figure | None) -> Figure:
    """Scenarios share their random numbers, so the sum of two simulated errors is a generous one."""
    if old is None or new is None or old.value is None or new.value is None:
        return Figure.undefined()
    method = SIMULATION if SIMULATION in (old.method, new.method) else new.method
    move, error = new.value - old.value, (old.error or 0.0) + (new.error or 0.0)
    if abs(move) <= (0.0 if method == SIMULATION else error):
        return Figure.given(0.0)
    return Figure(value=move, error=error, method=method)


def _figures(subject: _Subject, results: Results) -> dict[str, Figure]:
    return {column.name: column.figure for column in subject.columns(results)}


def _table(results: Results, subject: _Subject) -> Table:
    variants = [("As specified", results), *(results.scenarios or {}).items()]
    columns = next(found for _, variant in variants if (found := subject.columns(variant)))
    lead, base, rows = columns[0], _figures(subject, results), []
    for name, variant in variants:
        figures, currency = _figures(subject, variant), subject.currency and variant.currency
        first, *others = (figure_text(figures.get(column.name), column.unit, currency) for column in columns)
        change = change_text(_change(base.get(lead.name), figures.get(lead.name)), lead.unit)
        comparable = variant.currency == results.currency
        rows.append([name, first, "" if variant is results else change if comparable else MISSING, *others])
    headings = ("Scenario", lead.name, "Change", *(column.name for column in columns[1:]))
    return Table(f"Scenarios for {subject.title}", headings, rows, subject.note)


def tables(results: Results) -> list[Table]:
    return [_table(results, subject) for subject in _subjects(results)]


def _tornado(results: Results, subject: _Subject, column: _Column) -> Chart:
    moves = [
        (name, change.value)
        for name, variant in (results.scenarios or {}).items()
        if variant.currency == results.currency or column.unit == "percent"
        if (change := _change(column.figure, _figures(subject, variant).get(column.name))).value is not None
    ]
    shown = sorted(moves, key=lambda move: -abs(move[1]))[:_MOST_BARS]
    boxes = [Box(0.0, move, place - 0.3, place + 0.3) for place, (_, move) in enumerate(shown)]
    unit = "percentage points" if column.unit == "percent" else subject.currency
    return Chart(
        f"{column.name} of {subject.title}, by scenario",
        Axis(f"Change in {column.name.lower()}" + (f" ({unit})" if unit else ""), column.unit),
        Axis("", names={place: name for place, (name, _) in enumerate(shown)}, reverse=True),
        bars=[Bars([box for box in boxes if box.right > 0]), Bars([box for box in boxes if box.right < 0], style=1)],
        labels=[Label(0.0, place, "no change") for place, (_, move) in enumerate(shown) if not move],
        note=f"From {figure_text(column.figure, column.unit, subject.currency)} as specified."
        + (f" The {_MOST_BARS} largest moves." if len(moves) > _MOST_BARS else ""),
    )


def tornadoes(results: Results) -> list[Chart]:
    return [
        _tornado(results, subject, column)
        for subject in _subjects(results)
        for column in subject.columns(results)[: subject.charted]
    ]


def warnings(results: Results) -> Table:
    rows = [
        [name, notice.path, notice.message]
        for name, variant in (results.scenarios or {}).items()
        for notice in variant.warnings
        if notice not in results.warnings
    ]
    return Table("Warnings that only a scenario raises", ("Scenario", "Key", "Warning"), rows, text_columns=3)
