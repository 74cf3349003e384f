"""The tables of prices and risk, for the terminal and the report alike."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from catspec.errors import counted
from catspec.reporting.numbers import Unit, figure_text, fixed_text, plain_text, range_text
from catspec.reporting.parts import Table
from catspec.reporting.units import measure_of, unit_of
from catspec.results.figure import Figure
from catspec.results.pricing import CashFlow, CoverResult, LossFigures, TrancheResult
from catspec.results.run import Results, Step

CURVE_NAMES = {"oep": "Largest event (OEP)", "aep": "Year's total (AEP)", "term": "Whole term"}

_RETURN_PERIODS = (10, 25, 50, 100, 250, 500, 1000)
_LOSS_COLUMNS = ("Expected loss", "Attachment probability", "Exhaustion probability")
_COVER_COLUMNS = ("Cover", "Value", "Expected recovery", "Premium")
_MOST_CASH_FLOWS = 21


def scaled(figure: Figure, factor: float) -> Figure:
    if figure.value is None:
        return figure
    return Figure(value=figure.value * factor, error=(figure.error or 0.0) * factor, method=figure.method)


def percent(figure: Figure | None) -> str:
    return figure_text(figure, "percent")


def _multiple(tranche: TrancheResult) -> str:
    return figure_text(tranche.multiple, "number", places=2)


def _losses(figures: LossFigures) -> list[str]:
    return [*map(percent, (figures.expected_loss, figures.attachment_probability, figures.exhaustion_probability))]


def annualised(results: Results) -> str:
    note = f"Expected loss and attachment probability are annualised over {results.term} years."
    return note if results.term > 1 else ""


def tranches(results: Results) -> Table:
    rows = [
        [
            name,
            figure_text(tranche.price, "money", results.currency),
            percent(scaled(tranche.price, 1 / tranche.terms.notional)),
            *_losses(tranche.annual)[:2],
            percent(tranche.par_spread),
            _multiple(tranche),
        ]
        for name, tranche in results.tranches.items()
    ]
    columns = ("Tranche", "Price", "Of par", *_LOSS_COLUMNS[:2], "Par spread", "Multiple")
    return Table("Tranches", columns, rows, annualised(results))


def _cover_figures(cover: CoverResult) -> tuple[Figure, ...]:
    return cover.value, cover.expected_recovery, cover.premium


def covers(results: Results) -> Table:
    def money(figure: Figure) -> str:
        return figure_text(figure, "money", results.currency, digits=6 if (figure.value or 0.0) >= 1e6 else None)

    rows = [[name, *map(money, _cover_figures(cover))] for name, cover in results.covers.items()]
    note = "Value is the present value of the term's recoveries. Expected recovery and premium are for a year."
    return Table("Covers", _COVER_COLUMNS, rows, note)


def intervals(results: Results) -> Iterator[Table]:
    """How far the figures move when the model is fitted to resampled data."""
    if not (refits := results.uncertainty):
        return

    def interval(figure: Figure, unit: Unit) -> str:
        return range_text(figure.interval, unit, results.currency) if figure.interval else ""

    title = f"{refits.level:.0%} interval, given the data"
    note = f"From {counted(refits.samples, 'refit')} on resampled data, of which {refits.failed or 'none'} failed."
    rows = [
        [
            name,
            interval(tranche.price, "money"),
            interval(tranche.annual.expected_loss, "percent"),
            interval(tranche.annual.attachment_probability, "percent"),
            interval(tranche.par_spread, "percent"),
        ]
        for name, tranche in results.tranches.items()
    ]
    yield Table(title, ("Tranche", "Price", *_LOSS_COLUMNS[:2], "Par spread"), rows, note).without_blank_columns()
    rows = [
        [name, *(interval(figure, "money") for figure in _cover_figures(cover))]
        for name, cover in results.covers.items()
    ]
    yield Table(title, _COVER_COLUMNS, rows, note).without_blank_columns()


def outcomes(results: Results) -> Table:
    rows = [[name, *_losses(one.term), percent(one.no_loss_yield)] for name, one in results.tranches.items()]
    return Table(
        f"Over the term of {counted(results.term, 'year')}", ("Tranche", *_LOSS_COLUMNS, "No-loss yield"), rows
    )


def losses(results: Results) -> Table:
    rows = []
    for name, tranche in results.tranches.items():
        spans = {"First year": tranche.first_year, "Annualised": tranche.annual, "Term": tranche.term}
        for span, figures in spans.items() if results.term > 1 else [("", tranche.term)]:
            given_loss = figures.conditional_expected_loss
            rows.append([name, span, *_losses(figures), percent(given_loss) if given_loss else ""])
    columns = ("Tranche", "Period", *_LOSS_COLUMNS, "Conditional expected loss")
    note = "Losses are shares of the original notional. The conditional expected loss is the mean given some loss."
    return Table("Loss of principal", columns, rows, note, text_columns=2).without_blank_columns()


def losses_by_year(results: Results) -> Table:
    rows = [
        [name, str(year), *_losses(figures)]
        for name, tranche in results.tranches.items()
        if results.term > 1 and tranche.term.expected_loss.value
        for year, figures in enumerate(tranche.by_year, 1)
    ]
    return Table("Year by year", ("Tranche", "Year", *_LOSS_COLUMNS), rows, "What each year adds to the term.", 2)


def losses_by_peril(results: Results) -> Table:
    rows = [
        [name, peril, percent(loss.expected_loss), percent(loss.share)]
        for name, tranche in results.tranches.items()
        if len(results.perils) > 1
        for peril, loss in (tranche.by_peril or {}).items()
    ]
    return Table("By peril", ("Tranche", "Peril", "Expected loss a year", "Share"), rows, text_columns=2)


def returns(results: Results) -> Table:
    rows = [
        [
            name,
            "none" if tranche.terms.margin is None else percent(Figure.given(tranche.terms.margin)),
            *map(percent, (tranche.par_spread, tranche.annual.expected_loss)),
            _multiple(tranche),
            *map(percent, (tranche.premium, tranche.no_loss_yield)),
        ]
        for name, tranche in results.tranches.items()
    ]
    columns = ("Tranche", "Spread or rate paid", "Par spread", "Expected loss", "Multiple", "Premium", "No-loss yield")
    note = (
        "Rates are for a year. The par spread is the spread, or fixed rate, at which a note is worth its notional. The "
        "multiple is that, less the par spread of the same note without risk, over the expected loss. The premium is "
        "added to the discount rate. The no-loss yield is earned at the price if no event happens."
    )
    return Table("Return and risk", columns, rows, note)


def _total(figures: Sequence[Figure]) -> Figure:
    """With the errors added up, which bounds the error of the sum however they are correlated."""
    if any(figure.value is None for figure in figures):
        return Figure.undefined()
    value, error = sum(one.value or 0.0 for one in figures), sum(one.error or 0.0 for one in figures)
    return Figure(value=value, error=error, method=figures[0].method)


def _payments(flows: Sequence[CashFlow]) -> Iterator[tuple[str, list[CashFlow]]]:
    """Each payment, or each year's coupons together if there are many."""
    coupons = [flow for flow in flows if flow.kind == "coupon"]
    if len(flows) > _MOST_CASH_FLOWS and coupons[0].period_end < 1:
        years = groupby(coupons, lambda flow: int(flow.period_end - 1e-9) + 1)
        yield from ((f"Coupons, year {year}", list(paid)) for year, paid in years)
    else:
        yield from ((f"Coupon {number}", [flow]) for number, flow in enumerate(coupons, 1))
    yield from (("Principal", [flow]) for flow in flows if flow.kind == "principal")


def cash_flows(results: Results, name: str) -> Table:
    tranche = results.tranches[name]
    notional = tranche.terms.notional
    size, suffix = (1e9, "bn") if notional >= 1e10 else (1e6, "m") if notional >= 1e7 else (1.0, "")
    unit = " ".join(filter(None, (results.currency, suffix)))

    def money(figure: Figure) -> str:
        return figure_text(scaled(figure, 1 / size), "number", places=3 if suffix else 4 if notional < 100 else 2)

    rows = []
    for label, flows in _payments(tranche.cash_flows):
        times = dict.fromkeys(fixed_text(flow.time, 2) for flow in (flows[0], flows[-1]))
        expected, value = _total([flow.expected for flow in flows]), _total([flow.present_value for flow in flows])
        factor = figure_text(flows[0].discount_factor, "number", places=4)
        if len(flows) > 1:
            factor = fixed_text((value.value or 0.0) / expected.value if expected.value else None, 3)
        rows.append([label, "-".join(times), money(expected), factor, money(value)])
    rows.append(["Price", "", "", "", money(tranche.price)])
    columns = ("Payment", "Paid (years)", "Expected amount", "Discount factor", "Present value")
    return Table(f"Tranche {name}" + (f" ({unit})" if unit else ""), columns, rows, has_total=True)


def trigger_means(results: Results) -> Table:
    rows = [
        [name, trigger.basis.replace("_", " "), measure_of(results, name).figure(trigger.mean)]
        for name, trigger in results.triggers.items()
    ]
    per_event = any(trigger.basis == "occurrence" for trigger in results.triggers.values())
    note = "The figures of an occurrence trigger are those of the year's largest event." if per_event else ""
    return Table("Triggers", ("Trigger", "Basis", "Mean"), rows, note, text_columns=2)


def trigger_figures(results: Results, name: str) -> Iterator[Table]:
    """The quantiles and exceedance probabilities that the spec asks for."""
    trigger, measure = results.triggers[name], measure_of(results, name)

    def interval(figure: Figure, unit: Unit) -> str:
        return range_text(figure.interval, unit, measure.currency) if figure.interval else ""

    rows = [
        [plain_text(level, "percent", digits=12), measure.figure(at), interval(at, "amount"), measure.figure(beyond)]
        for level, at, beyond in zip(trigger.quantile_levels, trigger.quantiles, trigger.tail_means, strict=False)
    ]
    columns = ("Level", "Quantile (VaR)", "90% interval", "Tail mean (TVaR)")
    yield Table(f"Quantiles of “{name}”", columns, rows).without_blank_columns()
    rows = [
        [measure.plain(level), percent(chance), interval(chance, "percent")]
        for level, chance in zip(trigger.exceedance_levels, trigger.exceedance, strict=False)
    ]
    yield Table(f"Exceedance of “{name}”", ("Above", "Probability", "90% interval"), rows).without_blank_columns()


def return_periods(results: Results, name: str) -> Table:
    measure = measure_of(results, name)
    curves = {
        CURVE_NAMES[curve.kind]: dict(zip(curve.probabilities, curve.values, strict=True))
        for curve in results.triggers[name].curves or ()
        if curve.kind != "term"
    }
    rows = [
        [
            counted(period, "year"),
            plain_text(1 / period, "percent"),
            *(
                measure.figure(values.get(1 / period), digits=3 if measure.currency else 4)
                for values in curves.values()
            ),
        ]
        for period in _RETURN_PERIODS
        if any(1 / period in values for values in curves.values())
    ]
    return Table(f"Return periods of “{name}”", ("Return period", "Chance a year", *curves), rows)


def cross_check(results: Results) -> Iterator[Table]:
    """A table for each trigger, tranche and cover that both engines could do."""
    groups = {"triggers": [*results.triggers], "tranches": [*results.tranches], "covers": [*results.covers]}
    subjects = [f"{kind}.{name}" for kind, names in groups.items() for name in names]
    rows: dict[str, list[list[str]]] = {}
    for found in results.cross_check or ():
        subject = max((one for one in subjects if found.path.startswith(one + ".")), key=len, default="the deal")
        both = (figure_text(figure, unit_of(found.path), digits=6) for figure in (found.exact, found.simulated))
        row = [found.path.removeprefix(subject + "."), *both, fixed_text(found.standard_errors, 1)]
        rows.setdefault(subject, []).append(row)
    note = "The difference is the simulated figure less the exact one. By chance about 1 in 20 is beyond 2."
    columns = ("Figure", "Exact", "Simulated", "Difference in standard errors")
    for number, (subject, lines) in enumerate(rows.items(), 1):
        yield Table(f"Cross-check of {subject}", columns, lines, note if number == len(rows) else "")


def plan(steps: Sequence[Step]) -> Table:
    def work(step: Step) -> str:
        return step.description + (f" (shared with {step.same_as})" if step.same_as else "")

    rows = [[step.name, work(step), step.engine or "", step.reason or ""] for step in steps]
    return Table("Plan", ("Step", "Work", "Engine", "Why"), rows, text_columns=4).without_blank_columns()


def accuracy(results: Results) -> str:
    """Which engines gave the figures, and what their errors mean."""
    engines = {step.engine for step in results.plan if step.engine}
    paths, seed = results.provenance.paths, results.provenance.seed
    exact = " and ".join(sorted(engines - {"simulation"}))
    said = [f"{exact}, good to the digits shown or to within any ±"] if exact else []
    if paths:
        said.append(f"simulation of {paths:,} paths from seed {seed}, where ± is one standard error")
    return f"Engine: {'; and '.join(said)}." if said else ""
