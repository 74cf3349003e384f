"""The tables of a hazard model, its fits and its data, for the terminal and the report alike."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from catspec.errors import counted
from catspec.reporting.numbers import figure_text, fixed_text, plain_text, range_text
from catspec.reporting.parts import Table
from catspec.reporting.text import listed, spoken
from catspec.results.copula import CopulaCandidate, CopulaResult
from catspec.results.figure import Figure
from catspec.results.fits import FrequencyResult, MarginalResult, Statistics
from catspec.results.run import PerilResult, Results

_FAMILIES = {"gev": "GEV", "gpd": "GPD", "pot": "peaks over threshold"}
_EPONYMS = ("poisson", "weibull", "clayton", "gumbel", "frank", "gaussian", "student")
_METHODS = {
    "mle": "maximum likelihood",
    "lmoments": "L-moments",
    "ifm": "inference for margins",
    "ranks": "the likelihood of the ranks",
}
_ROWS_AT_EACH_END = 6


def family(name: str) -> str:
    return name.title() if name in _EPONYMS else _FAMILIES.get(name, spoken(name))


def _number(value: float | None, digits: int = 4) -> str:
    return plain_text(value, "number", digits=digits)


def _estimate(figure: Figure | None) -> str:
    return figure_text(figure, "number") if figure is None or figure.error else _number(figure.value, 7)


def parameters(values: Mapping[str, Figure]) -> str:
    return ", ".join(f"{spoken(name)} {_estimate(figure)}" for name, figure in values.items())


def frequency_basis(frequency: FrequencyResult) -> str:
    if frequency.events is None or frequency.years is None:
        return ""
    return f"{counted(frequency.events, 'event')} in {counted(frequency.years, 'year')} of “{frequency.data}”"


def marginal_basis(marginal: MarginalResult) -> str:
    """What it was fitted to; empty if it was given."""
    if marginal.n is None:
        return ""
    values = f"{marginal.n:,} maxima by {marginal.block}" if marginal.block else counted(marginal.n, "value")
    above = "" if marginal.excesses is None else f", {marginal.excesses:,} above the threshold"
    return f"{values} of “{marginal.data}”{above}"


def _components(peril: PerilResult) -> Iterator[tuple[str, str, str, str]]:
    """Each part of a peril: what it is for, its family, its parameters, and what it was fitted to."""
    if peril.table:
        yield "events", peril.table.format, f"{_number(peril.table.annual_rate)} events a year", ""
    if count := peril.frequency:
        yield "events a year", family(count.type), parameters(count.parameters), frequency_basis(count)
    for variable, marginal in (peril.marginals or {}).items():
        yield variable, family(marginal.type), parameters(marginal.parameters), marginal_basis(marginal)
        if body := marginal.body:
            yield f"{variable}, body", family(body.type), parameters(body.parameters), ""
    if (copula := peril.copula) and len(peril.marginals or ()) > 1:
        yield "copula", family(copula.type), parameters(copula.parameters), counted(copula.n, "row") if copula.n else ""
    if not (peril.table or peril.frequency or peril.marginals):
        yield "events", family(peril.type), "", ""


def model(results: Results) -> Table:
    rows = [[name, *component] for name, peril in results.perils.items() for component in _components(peril)]
    note = "± is one standard error." if any(row[-1] for row in rows) else ""
    columns = ("Peril", "Part", "Model", "Parameters", "Fitted to")
    return Table("Perils", columns, rows, note, text_columns=5).without_blank_columns()


def fit_lines(results: Results, *, given: bool = False) -> list[str]:
    """A line for each part that was fitted, and with `given` for the others too."""
    return [
        f"{name}, {part}: {kind}{f' with {values}' if values else ''}{f', from {basis}' if basis else ''}."
        for name, peril in results.perils.items()
        for part, kind, values, basis in _components(peril)
        if basis or given
    ]


def marginal_story(marginal: MarginalResult) -> str:
    method = f" by {_METHODS[marginal.method]}" if marginal.method in _METHODS else ""
    text = f"The {family(marginal.type)} model is fitted{method} to {marginal_basis(marginal)}."
    if marginal.column:
        text += f" They are read from the column “{marginal.column}”."
    if marginal.missing:
        text += f" Left out for a missing cell: {counted(marginal.missing, 'row')}."
    if marginal.log_likelihood is not None:
        text += f" The log-likelihood is {fixed_text(marginal.log_likelihood, 3)}"
        text += f" and the AIC {fixed_text(marginal.aic, 2)}."
    return text


def estimates(marginal: MarginalResult) -> Table:
    rows = []
    for name, figure in marginal.parameters.items():
        found = (marginal.intervals or {}).get(name)
        ends = (found.wald, found.profile) if found else (None, None)
        rows.append([spoken(name), _estimate(figure), *(range_text(pair, "number") if pair else "" for pair in ends)])
    columns = ("Parameter", "Estimate", "95% Wald interval", "95% profile interval")
    return Table("Estimates", columns, rows, "± is one standard error.").without_blank_columns()


def goodness_of_fit(marginal: MarginalResult) -> Table:
    tests = marginal.diagnostics.bootstrap if marginal.diagnostics else None

    def cells(*values: float | None) -> list[str]:
        return ["" if value is None else fixed_text(value, 3) for value in values]

    rows = []
    if ks := marginal.ks:
        resampled = (tests.ks_critical_value, tests.ks_p_value) if tests else (None, None)
        rows.append(["Kolmogorov-Smirnov", fixed_text(ks.statistic, 3), *cells(ks.critical_value, *resampled)])
    if ad := marginal.ad:
        statistic = "unbounded" if ad.statistic is None else fixed_text(ad.statistic, 3)
        rows.append(
            ["Anderson-Darling", statistic, *cells(ad.critical_value, None, tests.ad_p_value if tests else None)]
        )
    note = "The textbook value takes the parameters as known, and so is too lenient."
    if tests:
        note += f" The bootstrap refits {counted(tests.samples, 'sample')} of the fitted model (seed {tests.seed}"
        note += f", rounded like the data to {_number(tests.resolution)}" if tests.resolution else ""
        note += f"; {tests.failed} had no estimate" if tests.failed else ""
        note += "). A p-value below 0.05 is evidence against the model."
    columns = ("Test", "Statistic", "Textbook 5% value", "Bootstrap 5% value", "Bootstrap p-value")
    return Table("Goodness of fit", columns, rows, note).without_blank_columns()


def statistics(marginal: MarginalResult) -> Table:
    def row(label: str, sample: Statistics) -> list[str]:
        quartiles = (sample.minimum, sample.lower_quartile, sample.median, sample.upper_quartile, sample.maximum)
        shape = fixed_text(sample.skewness, 2), fixed_text(sample.kurtosis, 2)
        return [label, *map(_number, (sample.mean, sample.sd, *quartiles)), *shape]

    samples = {"Values": marginal.statistics, "Excesses": marginal.excess_statistics}
    columns = ("Sample", "Mean", "SD", "Min", "Q1", "Median", "Q3", "Max", "Skewness", "Kurtosis")
    return Table("The data", columns, [row(label, sample) for label, sample in samples.items() if sample])


def _abridged(title: str, columns: Sequence[str], rows: list[list[str]], note: str) -> Table:
    left_out = len(rows) - 2 * _ROWS_AT_EACH_END
    if left_out > _ROWS_AT_EACH_END:
        rows = [*rows[:_ROWS_AT_EACH_END], ["..."] + [""] * (len(columns) - 1), *rows[-_ROWS_AT_EACH_END:]]
        note += f" The {left_out:,} rows between are in the JSON export."
    return Table(title, columns, rows, note)


def workings(marginal: MarginalResult) -> Iterator[Table]:
    """The search for the threshold, and that for the maximum."""
    if not (found := marginal.diagnostics):
        return
    rows = [[f"{s.count:,}", _number(s.largest, 7), fixed_text(s.kurtosis, 4)] for s in found.kurtosis_steps or ()]
    note = "The largest value is dropped until the kurtosis is at most 3."
    yield _abridged("Threshold by kurtosis", ("Values kept", "Largest", "Kurtosis"), rows, note)
    if steps := found.iterations:
        rows = [
            [
                str(step.iteration),
                *(figure_text(Figure.given(value), "number") for value in step.parameters.values()),
                fixed_text(step.log_likelihood, 5),
                "" if step.step is None else _number(step.step, 3),
            ]
            for step in steps
        ]
        columns = ("Iteration", *(spoken(name).capitalize() for name in steps[0].parameters), "Log-likelihood", "Step")
        yield _abridged("Newton-Raphson iterations", columns, rows, "Step is the share of the full Newton step taken.")


def copula_story(copula: CopulaResult) -> str:
    text = f"The {family(copula.type)} copula"
    if copula.n is None:
        return f"{text} is as the spec gives it."
    text += f" is fitted to {counted(copula.n, 'row')}"
    text += f" by {_METHODS[copula.method]}" if copula.method in _METHODS else ""
    text += f", and has the lowest AIC of {listed(map(family, copula.candidates))}." if copula.candidates else "."
    return f"{text} {copula.error_note or ''}".strip()


def copula_candidates(copula: CopulaResult) -> Table:
    def row(candidate: CopulaCandidate) -> list[str]:
        name = family(candidate.type) + (" (chosen)" if copula.candidates and candidate.type == copula.type else "")
        found = f"no estimate: {candidate.problem}" if candidate.problem else parameters(candidate.parameters)
        return [name, found, fixed_text(candidate.log_likelihood, 3), fixed_text(candidate.aic, 2)]

    tried = list(copula.candidates.values()) if copula.candidates else [copula] if copula.n else []
    tried.sort(key=lambda candidate: (candidate.aic is None, candidate.aic))
    return Table("Copulas by AIC", ("Family", "Estimate", "Log-likelihood", "AIC"), [*map(row, tried)], text_columns=2)


def dependence(copula: CopulaResult, variables: Sequence[str]) -> Table:
    rows = [
        [
            listed(variables[place - 1] for place in pair.positions),
            figure_text(pair.kendall_tau, "number", places=3),
            "" if pair.sample_kendall_tau is None else fixed_text(pair.sample_kendall_tau, 3),
            figure_text(pair.lower_tail_dependence, "number", places=3),
            figure_text(pair.upper_tail_dependence, "number", places=3),
        ]
        for pair in copula.pairs
    ]
    columns = ("Variables", "Kendall's tau", "Tau of the data", "Lower tail dependence", "Upper tail dependence")
    return Table("Dependence", columns, rows).without_blank_columns()


def joins_variables(peril: PerilResult) -> bool:
    """Whether its copula is worth a heading of its own."""
    return bool(peril.copula and (peril.copula.parameters or peril.copula.n))


def data(results: Results) -> Iterator[Table]:
    rows = [
        [
            name,
            f"{table.file} ({table.format})",
            *(f"{count:,}" for count in (table.rows_read, table.rows_filtered_out, table.rows_used)),
        ]
        for name, table in results.data.items()
    ]
    yield Table("Rows", ("Data", "File", "Read", "Filtered out", "Used"), rows, text_columns=2)
    rows = [[name, column, f"{n:,}"] for name, table in results.data.items() for column, n in table.missing.items()]
    yield Table("Missing cells in the rows used", ("Data", "Column", "Missing"), rows, text_columns=2)
    rows = [
        [name, lines.reason, lines.text, ", ".join(map(str, lines.lines)), f"{lines.count:,}"]
        for name, table in results.data.items()
        for lines in table.skipped
    ]
    columns = ("Data", "Taken for", "The first begins", "First lines", "Lines")
    yield Table("Lines that are not data", columns, rows, text_columns=4).without_blank_columns()


def loss_tables(results: Results) -> Table:
    rows = [
        [
            name,
            table.format + (f", {table.losses} losses" if table.losses else ""),
            *("" if count is None else f"{count:,}" for count in (table.years, table.samples, table.events)),
            f"{table.undated_events:,}" if table.dated else "all",
            _number(table.annual_rate),
            _number(table.annual_mean),
        ]
        for name, peril in results.perils.items()
        if (table := peril.table)
    ]
    columns = ("Peril", "Format", "Years", "Samples", "Events", "Undated", "Events a year", "Mean loss a year")
    note = "Undated events fall uniformly through the year."
    return Table("Loss tables", columns, rows, note, text_columns=2).without_blank_columns()
