"""The charts of a deal's terms, risk and return."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TypeAlias

from catspec.reporting.chart import Axis, Bars, Box, Chart, Label, Layer, Series, in_groups
from catspec.reporting.numbers import plain_text
from catspec.reporting.price_tables import CURVE_NAMES
from catspec.reporting.text import listed
from catspec.reporting.units import measure_of, stated
from catspec.results.figure import SIMULATION
from catspec.results.pricing import ExceedanceCurve, TrancheResult
from catspec.results.run import Results

Corners: TypeAlias = Sequence[tuple[float, float]]

_RAREST_SHOWN = 1e-3
_MOST_YEARS_AS_BARS = 10


def _short(value: float | None) -> str:
    return plain_text(value, "number", digits=6)


def _points(curve: ExceedanceCurve) -> list[tuple[float, float, float]]:
    """Probability, value and error. Years with no event are left out if the values then jump, as magnitudes do."""
    points = [
        (chance, figure.value, (figure.error or 0.0) if figure.method == SIMULATION else 0.0)
        for chance, figure in zip(curve.probabilities, curve.values, strict=True)
        if figure.value is not None
    ]
    others = [point for point in points if point[1]]
    return others if len(others) > 1 and others[0][1] > 0.4 * others[-1][1] > 0 else points


def _layers(results: Results, trigger: str) -> list[Layer]:
    names: dict[tuple[float, float | None], list[str]] = {}
    for name, tranche in results.tranches.items():
        if tranche.terms.trigger == trigger and tranche.terms.attachment is not None:
            names.setdefault((tranche.terms.attachment, tranche.terms.exhaustion), []).append(name)
    for name in results.covers:
        cover = stated(results, "covers", name)
        if cover.get("trigger") == trigger:
            top = cover["retention"] + cover["limit"] if cover.get("limit") else None
            names.setdefault((cover["retention"], top), []).append(name)

    def span(bottom: float, top: float | None) -> str:
        return f"above {_short(bottom)}" if top in (None, bottom) else f"{_short(bottom)} to {_short(top)}"

    return [Layer(", ".join(names[ends]), span(*ends), *ends) for ends in sorted(names, key=lambda e: e[0])]


def tower(results: Results, trigger: str) -> Chart | None:
    """The layers written on a trigger, over its exceedance curve."""
    curve = next((curve for curve in results.triggers[trigger].curves or () if curve.is_window), None)
    layers = _layers(results, trigger)
    if not curve or not layers or len(points := _points(curve)) < 2:
        return None
    highest = max(4 * layer.bottom if layer.top is None else layer.top for layer in layers)
    low = min(points[0][1], layers[0].bottom)
    if highest <= low:
        highest = max(points[len(points) // 2][1], low + abs(low), low + 1)
    highest = max([highest, *(value for chance, value, _ in points if chance >= 0.1)])
    low = 0.0 if 0 < low < 0.35 * highest else low - 0.05 * (highest - low) * bool(low)
    high = highest + 0.2 * (highest - low)
    beyond = next((place for place, point in enumerate(points) if point[1] > high), len(points))
    chances, values, _ = zip(*points[: max(beyond + 1, 2)], strict=True)
    period = "over the term" if curve.kind == "term" else "in a year"
    per_event = results.triggers[trigger].basis == "occurrence"
    return Chart(
        f"The {'tower' if len(layers) > 1 else 'layer'} on the exceedance curve",
        Axis(f"Chance of being exceeded {period}", "percent", log=True, low=chances[-1] / 1.5, high=1, reverse=True),
        Axis(measure_of(results, trigger).label, low=low, high=high),
        series=[Series("line", chances, values)],
        layers=layers,
        note="The curve is of the year's largest event." if per_event else "",
    )


def _diagram(title: str, x_label: str, y: Axis, lines: Sequence[tuple[str, Corners]]) -> Chart:
    """Functions that are level before their first corner and after their last."""
    corners = sorted({x for _, line in lines for x, _ in line})
    margin = 0.25 * ((corners[-1] - corners[0]) or abs(corners[0]) or 1.0)
    low, high = max(corners[0] - margin, 0.0) if corners[0] > 0 else corners[0] - margin, corners[-1] + margin
    room = (high - low) * max(len(_short(corner)) + 1 for corner in corners) / 44
    names = {x: _short(x) for x in corners} if all(b - a >= room for a, b in pairwise(corners)) else None
    series = []
    for style, (name, line) in enumerate(lines):
        across, up = zip((low, line[0][1]), *line, (high, line[-1][1]), strict=True)
        series.append(Series("line", across, up, name, style))
    return Chart(title, Axis(x_label, low=low, high=high, names=names), y, series)


def _diagrams(results: Results, title: str, y: Axis, lines: Mapping[tuple[str, str], Corners]) -> Iterator[Chart]:
    """`lines` are by trigger and tranche. Those on one trigger share a chart."""
    for trigger in dict.fromkeys(trigger for trigger, _ in lines):
        for group in in_groups([(name, line) for (on, name), line in lines.items() if on == trigger]):
            yield _diagram(title + _whose(results, group), measure_of(results, trigger).label, y, group)


def payouts(results: Results) -> Iterator[Chart]:
    terms = {name: tranche.terms for name, tranche in results.tranches.items()}
    losses = {(one.trigger, name): one.payout for name, one in terms.items() if one.trigger and one.payout}
    yield from _diagrams(results, "Payout", Axis("Principal lost", "percent", low=-0.03, high=1.05), losses)
    scales = {(one.scale_trigger, name): one.scale for name, one in terms.items() if one.scale_trigger and one.scale}
    yield from _diagrams(results, "Coupon", Axis("Multiple of the coupon paid"), scales)
    for name in results.covers:
        cover = stated(results, "covers", name)
        if limit := cover.get("limit"):
            corners = [(cover["retention"], 0.0), (cover["retention"] + limit, limit * cover.get("share", 1.0))]
            y = Axis("Recovery" + (f" ({results.currency})" if results.currency else ""))
            label = measure_of(results, cover["trigger"]).label
            yield _diagram(f"Recovery of “{name}”, before any yearly terms", label, y, [(name, corners)])


def exceedance(results: Results, trigger: str) -> Iterator[Chart]:
    """The OEP and AEP curves in one chart, and that of the whole term in another."""
    curves = results.triggers[trigger].curves or []
    for whole_term in (False, True):
        shown = {
            CURVE_NAMES[curve.kind]: [point for point in _points(curve) if point[0] >= _RAREST_SHOWN]
            for curve in curves
            if (curve.kind == "term") == whole_term
        }
        values = [point for points in shown.values() for point in points]
        if not any(value for _, value, _ in values):
            continue
        ten_year = max((value for chance, value, _ in values if chance >= 0.1), default=0.0)
        log = 0 < 15 * ten_year < max(value for _, value, _ in values)
        series = []
        for style, (name, points) in enumerate(shown.items()):
            kept = [point for point in points if not log or (point[0] <= 0.5 and point[1] > ten_year / 100)]
            x, y = [1 / chance for chance, _, _ in kept], [value for _, value, _ in kept]
            band = [max(v - 2 * e, v / 2) for _, v, e in kept], [v + 2 * e for _, v, e in kept]
            series.append(Series("line", x, y, name, style, band if any(e for *_, e in kept) else None))
        kinds = listed(curve.kind.upper() for curve in curves if curve.kind != "term")
        yield Chart(
            "Exceedance over the term" if whole_term else f"Exceedance in a year: {kinds}",
            Axis(f"Return period ({f'terms of {results.term} years' if whole_term else 'years'})", log=True, low=1),
            Axis(measure_of(results, trigger).label, log=log),
            series,
            note="Shading is two standard errors either side." if any(one.band for one in series) else "",
        )


def density(results: Results, trigger: str) -> Chart | None:
    points = results.triggers[trigger].density
    if not points:
        return None
    peak = max(height for _, height in points)
    last = max(place for place, (_, height) in enumerate(points) if height >= peak / 300)
    x, y = zip(*points[: last + 2], strict=True)
    series = [Series("line", x, y, band=([0.0] * len(y), y))]
    return Chart("Density", Axis(measure_of(results, trigger).label), Axis("Density", low=0), series)


def _by_tranche(
    results: Results, wanted: Callable[[TrancheResult], object]
) -> list[Sequence[tuple[str, TrancheResult]]]:
    return in_groups([(name, tranche) for name, tranche in results.tranches.items() if wanted(tranche)])


def _whose(results: Results, group: Sequence[tuple[str, object]]) -> str:
    """For the title of a chart of one tranche among several, which has no legend."""
    return f": {group[0][0]}" if len(group) == 1 < len(results.tranches) else ""


def loss_exceedance(results: Results) -> Iterator[Chart]:
    for group in _by_tranche(results, lambda tranche: tranche.term.attachment_probability.value):
        series = []
        for style, (name, tranche) in enumerate(group):
            points = [(point.loss, point.probability.value) for point in tranche.loss_exceedance]
            points.append((1.0, tranche.term.exhaustion_probability.value))
            known = [(loss, chance) for loss, chance in points if chance is not None]
            series.append(Series("marked", [x for x, _ in known], [y for _, y in known], name, style))
        yield Chart(
            "Loss exceedance over the term" + _whose(results, group),
            Axis("Share of principal lost", "percent", low=-0.02, high=1.02),
            Axis("Chance of losing more", "percent", low=0),
            series,
            note="The last point is the chance of losing everything.",
        )


def losses_by_year(results: Results) -> Iterator[Chart]:
    years = range(1, results.term + 1)
    for group in _by_tranche(results, lambda tranche: results.term > 1 and tranche.term.expected_loss.value):
        losses = {name: [year.expected_loss.value or 0.0 for year in tranche.by_year] for name, tranche in group}
        title, y = "Expected loss by year" + _whose(results, group), Axis("Expected loss", "percent", low=0)
        if results.term > _MOST_YEARS_AS_BARS:
            lines = [Series("line", years, one, name, style) for style, (name, one) in enumerate(losses.items())]
            yield Chart(title, Axis("Year", low=0), y, lines)
            continue
        width, bars = min(0.7 / len(group), results.term / 8, 0.5), []
        for style, (name, heights) in enumerate(losses.items()):
            lefts = (year + (style - len(group) / 2) * width for year in years)
            boxes = [Box(left, left + width, 0.0, top) for left, top in zip(lefts, heights, strict=True)]
            bars.append(Bars(boxes, name, style))
        yield Chart(
            title,
            Axis("Year", low=0.5, high=results.term + 0.5, names={year: str(year) for year in years}),
            y,
            bars=bars,
        )


def losses_by_peril(results: Results) -> Chart | None:
    """The perils that matter most each have a colour, and the rest share one."""
    tranches = {name: tranche.by_peril for name, tranche in results.tranches.items() if tranche.by_peril}
    losses = [{peril: one.expected_loss.value or 0.0 for peril, one in found.items()} for found in tranches.values()]
    perils = sorted(
        dict.fromkeys(p for one in losses for p in one), key=lambda p: -sum(one.get(p, 0) for one in losses)
    )
    if len(perils) < 2:
        return None
    groups = [(peril, [peril]) for peril in perils]
    if len(in_groups(perils)) > 1:
        groups = [*groups[:3], (f"{len(perils) - 3} others", perils[3:])]
    ends, bars = [0.0] * len(losses), []
    for style, (label, members) in enumerate(groups):
        starts, ends = (
            ends,
            [end + sum(one.get(p, 0.0) for p in members) for end, one in zip(ends, losses, strict=True)],
        )
        bars.append(Bars([Box(starts[row], ends[row], row - 0.3, row + 0.3) for row in range(len(ends))], label, style))
    y = Axis("Tranche", names=dict(enumerate(tranches)), reverse=True)
    return Chart("Expected loss by peril", Axis("Expected loss a year", "percent", low=0), y, bars=bars)


def risk_return(results: Results) -> Iterator[Chart]:
    for group in _by_tranche(results, lambda tranche: len({p.expected_loss for p in tranche.risk_return or ()}) > 1):
        series, labels = [], []
        for style, (name, tranche) in enumerate(group):
            points = tranche.risk_return or []
            own = [point for point in points if point.attachment == tranche.terms.attachment]
            series += [
                Series("marked", [p.expected_loss for p in points], [p.par_spread for p in points], name, style),
                Series("rings", [p.expected_loss for p in own], [p.par_spread for p in own], style=style),
            ]
            if len(group) == 1:
                labels = [Label(p.expected_loss, p.par_spread, _short(p.attachment)) for p in points]
        yield Chart(
            "Return against risk as the attachment moves" + _whose(results, group),
            Axis("Expected loss a year", "percent", low=0),
            Axis("Par spread", "percent"),
            series,
            labels=labels,
            note="The layer keeps its width. A ring marks the terms as they stand"
            + (", and labels give the attachment." if labels else "."),
        )
