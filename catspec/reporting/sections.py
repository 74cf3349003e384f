"""The sections of a report, and what goes in each."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import yaml

from catspec.errors import counted
from catspec.reporting import fit_charts, fit_tables, price_tables, risk_charts, scenarios, terms
from catspec.reporting.parts import Gallery, Heading, Listing, Paragraph, Part, Section, Table
from catspec.reporting.text import listed
from catspec.reporting.units import measure_of, stated
from catspec.results.run import Results

_ERRORS = (
    "No figure has more digits than its numerical error supports, and n/a marks one that does not exist. That error "
    "says how well the model was solved, and nothing of how well it describes the hazard."
)
_PRICES = (
    "A price is the sum of each expected cash flow times its discount factor. Perils are independent of each other "
    "and of interest rates."
)


def _main_trigger(results: Results) -> str | None:
    """The one whose tower leads the report: the first tranche's, or else the first cover's."""
    names = [tranche.terms.trigger for tranche in results.tranches.values()]
    names += [stated(results, "covers", name).get("trigger") for name in results.covers]
    return next((name for name in names if name and risk_charts.tower(results, name)), None)


def _summary(results: Results) -> Iterator[Part]:
    yield Paragraph(terms.summary(results))
    if trigger := _main_trigger(results):
        yield Gallery.of([risk_charts.tower(results, trigger)])
    yield price_tables.tranches(results)
    yield price_tables.covers(results)
    yield from price_tables.intervals(results)
    if not results.tranches and not results.covers:
        yield price_tables.trigger_means(results)


def _terms(results: Results) -> Iterator[Part]:
    if results.tranches or results.covers:
        yield terms.tranche_table(results)
        yield terms.cover_table(results)
        yield terms.trigger_table(results)
        yield terms.rate_table(results)
        yield Gallery.of(risk_charts.payouts(results))


def _risk(results: Results) -> Iterator[Part]:
    main, is_study = _main_trigger(results), not results.tranches and not results.covers
    for name, trigger in results.triggers.items():
        if len(results.triggers) > 1:
            yield Heading(f"Trigger “{name}”")
        story = f"“{name}” is {terms.trigger_text(results, name, brief=not is_study)}."
        if trigger.basis == "occurrence":
            story += " The figures here are for the year's largest event, unless they say otherwise."
        if trigger.mean.value is not None:
            story += f" The mean is {measure_of(results, name).figure(trigger.mean, digits=4)}."
        yield Paragraph(story)
        yield Gallery.of(risk_charts.exceedance(results, name))
        yield price_tables.return_periods(results, name)
        density = risk_charts.density(results, name) if is_study else None
        yield Gallery.of([density, risk_charts.tower(results, name) if name != main else None])
        yield from price_tables.trigger_figures(results, name)


def _losses(results: Results) -> Iterator[Part]:
    yield price_tables.losses(results)
    yield Gallery.of([*risk_charts.loss_exceedance(results), *risk_charts.losses_by_year(results)])
    yield Gallery.of([risk_charts.losses_by_peril(results)])
    yield price_tables.losses_by_peril(results)
    yield price_tables.losses_by_year(results)


def _cash_flows(results: Results) -> Iterator[Part]:
    if results.tranches:
        yield Paragraph(
            "Discount factors include any premium for risk. The present values add up to the price, but for rounding."
        )
    yield from (price_tables.cash_flows(results, name) for name in results.tranches)


def _return(results: Results) -> Iterator[Part]:
    yield price_tables.returns(results)
    yield Gallery.of(risk_charts.risk_return(results))


def _scenarios(results: Results) -> Iterator[Part]:
    yield terms.scenario_table(results)
    yield from scenarios.tables(results)
    yield Gallery.of(scenarios.tornadoes(results))
    yield scenarios.warnings(results)


def _fits(results: Results) -> Iterator[Part]:
    yield fit_tables.model(results)
    for name, peril in results.perils.items():
        for variable, marginal in (peril.marginals or {}).items():
            if marginal.n is not None:
                yield Heading(f"Fit of {variable} in {name}")
                yield Paragraph(fit_tables.marginal_story(marginal))
                yield fit_tables.statistics(marginal)
                yield fit_tables.estimates(marginal)
                yield fit_tables.goodness_of_fit(marginal)
                yield Gallery.of(fit_charts.marginal_charts(variable, marginal))
                yield from fit_tables.workings(marginal)
        if peril.copula and fit_tables.joins_variables(peril):
            yield Heading(f"Dependence in {name}")
            yield Paragraph(fit_tables.copula_story(peril.copula))
            yield Gallery.of(fit_charts.copula_charts(peril.copula))
            yield fit_tables.copula_candidates(peril.copula)
            yield fit_tables.dependence(peril.copula, list(peril.marginals or ()))


def _data(results: Results) -> Iterator[Part]:
    yield from fit_tables.data(results)
    filters = [[name, where] for name in results.data if (where := stated(results, "data", name).get("where"))]
    yield Table("Filters", ("Data", "Rows are kept where"), filters, text_columns=2)
    yield fit_tables.loss_tables(results)


def _methods(results: Results) -> Iterator[Part]:
    if results.triggers:
        yield Paragraph(f"{price_tables.accuracy(results)} {_ERRORS}".strip())
    if results.tranches or results.covers:
        yield Paragraph(_PRICES)
    if refits := results.uncertainty:
        failures = listed(f"{count:,} at {key}" for key, count in refits.failures.items())
        yield Paragraph(
            f"The {refits.level:.0%} intervals come from fitting and pricing again on "
            f"{counted(refits.samples, 'bootstrap sample')} of the data."
            + (f" Refits that failed are left out: {failures}." if failures else "")
        )
    if not results.detailed:
        yield Paragraph("These results were saved without the data of most charts. Report from the spec to see them.")
    yield price_tables.plan(results.plan)
    yield from price_tables.cross_check(results)


def _provenance(results: Results) -> Iterator[Part]:
    origin = results.provenance
    rows = [
        ["Versions", ", ".join(f"{name} {version}" for name, version in origin.versions.items())],
        ["Engine", origin.engine + (f", {origin.paths:,} paths" if origin.paths else "")],
        ["Seed", str(origin.seed)],
        ["SHA-256 of the spec", origin.spec_sha256],
        *([f"SHA-256 of {table.file}", table.sha256] for table in results.data.values()),
    ]
    yield Table("What it takes to get these figures again", ("Item", "Value"), rows, text_columns=2)
    spec = yaml.safe_dump(origin.spec, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100)
    yield Listing("The resolved spec", spec.rstrip("\n"))


SECTIONS: dict[str, tuple[str, Callable[[Results], Iterator[Part]]]] = {
    "summary": ("Summary", _summary),
    "terms": ("Terms", _terms),
    "risk": ("Risk of the triggers", _risk),
    "losses": ("Losses to the notes", _losses),
    "cash_flows": ("Expected cash flows", _cash_flows),
    "return": ("Return", _return),
    "scenarios": ("Scenarios", _scenarios),
    "fits": ("Hazard model", _fits),
    "data": ("Data", _data),
    "methods": ("Plan and methods", _methods),
    "provenance": ("Provenance", _provenance),
}


def sections_of(results: Results) -> dict[str, Section]:
    """Those that the spec asks for and that have something to say, in order."""
    wanted = stated(results, "report").get("sections") or SECTIONS
    found = (
        Section(name, SECTIONS[name][0], [part for part in SECTIONS[name][1](results) if part])
        for name in wanted
        if name in SECTIONS
    )
    return {section.name: section for section in found if section.parts}
