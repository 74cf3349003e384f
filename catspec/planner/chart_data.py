"""What only a report's charts need. It is worked out loosely, and left out if the chosen engine cannot do it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from catspec.arrays import Floats
from catspec.contracts.layer import Layer
from catspec.contracts.piecewise import Piecewise
from catspec.engines.exact.refine import sketch
from catspec.engines.jobs import Answer, DistributionJob, Job, LossJob, NotExactError, TrancheJob
from catspec.engines.measure import Measure
from catspec.perils.sources import TABLE_VARIABLE, YearTable
from catspec.planner.execute import exactly, simulated
from catspec.planner.plan import Plan, choose_engine, measure_of
from catspec.planner.records import figures_of
from catspec.results.pricing import ExceedanceCurve, ReturnPoint, TrancheResult, TriggerResult

Kind: TypeAlias = Literal["oep", "aep", "term"]

_RETURN_PERIODS = (2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000, 2000, 5000, 10_000)
_TAIL = {1 / period for period in _RETURN_PERIODS} | {float(f"{10 ** (-step / 10):.2g}") for step in range(13, 40)}
_PROBABILITIES = sorted(_TAIL | {step / 40 for step in range(2, 40)} | {0.99, 0.997}, reverse=True)
_TOLERANCE = 1e-3
_MOST_PATHS = 1_000_000
_MOST_PATHS_FOR_RETURNS = 200_000
_RISK_FACTORS = (4.0, 2.5, 1.6, 0.6, 0.4, 0.25)


def _curve_measures(plan: Plan, name: str) -> dict[Kind, tuple[Measure, bool]]:
    """Each curve worth showing, and whether it is the trigger's own window."""
    own = plan._measures[name]
    trigger, wanted = own.trigger, {}
    # A year's total means something for losses, and nothing for a magnitude.
    is_money = any(TABLE_VARIABLE in index.names for index in own.indexes.values()) or any(
        cover.trigger == name for cover in plan.deal.covers.values()
    )
    if trigger.spans_term and plan.deal.term > 1:
        wanted["term"] = own, True
    if own.most_events > own.window_years or not trigger.adds:
        largest = measure_of(plan, name, trigger.model_copy(update={"basis": "annual_max"}))[1]
        wanted["oep"] = largest, not trigger.adds and "term" not in wanted
    if trigger.adds or (trigger.per_event and is_money and own.most_events > 1):
        total = measure_of(plan, name, trigger.model_copy(update={"basis": "annual_aggregate"}))[1]
        wanted["aep"] = total, trigger.adds and "term" not in wanted
    return wanted  # type: ignore[return-value]


def _density(curve: ExceedanceCurve, measure: Measure) -> list[tuple[float, float]] | None:
    """Between neighbouring quantiles, if none shows an atom other than that of a year with no event."""
    x, p = np.array([figure.value for figure in curve.values]), np.array(curve.probabilities)
    x, p = x[x != 0], p[x != 0]
    if (
        len(x) < len(_PROBABILITIES) / 2
        or not (np.diff(x) > 0).all()
        or any(isinstance(s, YearTable) for s in measure.sources.values())
    ):
        return None
    return list(zip(((x[1:] + x[:-1]) / 2).tolist(), (-np.diff(p) / np.diff(x)).tolist(), strict=True))


def with_curves(plan: Plan, triggers: Mapping[str, TriggerResult]) -> dict[str, TriggerResult]:
    levels, steps = tuple(1 - p for p in _PROBABILITIES), plan._graph.workspace.steps
    wanted = {(name, kind): found for name in triggers for kind, found in _curve_measures(plan, name).items()}
    answers: dict[tuple[str, Kind], Answer] = {}
    drawn: dict[tuple[str, Kind], Job] = {}
    for key, (measure, _) in wanted.items():
        job = steps(("curve", measure), lambda: DistributionJob(measure, levels))  # noqa: B023
        try:
            if measure.gap and math.isinf(measure.gap.level):
                continue
            if (engine := choose_engine(plan, job)[0]) == "simulation":
                drawn[key] = job
            else:
                answers[key] = exactly(plan, job, engine, _TOLERANCE)
        except NotExactError:
            continue
    answers |= simulated(plan, drawn, _MOST_PATHS)
    curves: dict[str, list[ExceedanceCurve]] = {name: [] for name in triggers}
    for (name, kind), (measure, is_window) in wanted.items():
        known_from = measure.gap.level if measure.gap else -math.inf
        found = (
            zip(_PROBABILITIES, figures_of(answers[name, kind], "quantiles"), strict=True)
            if (name, kind) in answers
            else ()
        )
        if points := [(p, figure) for p, figure in found if figure.value is not None and figure.value >= known_from]:
            curves[name].append(
                ExceedanceCurve(
                    kind=kind, is_window=is_window, probabilities=[p for p, _ in points], values=[f for _, f in points]
                )
            )

    def density(name: str) -> list[tuple[float, float]] | None:
        own = next((curve for curve in curves[name] if curve.is_window), None)
        return _density(own, plan._measures[name]) if own else None

    return {
        name: result.model_copy(update={"curves": curves[name] or None, "density": density(name)})
        for name, result in triggers.items()
    }


class _MovedLayer(Layer):
    type: str = ""
    function: Piecewise

    def piecewise(self) -> Piecewise:
        return self.function


def _moved(job: TrancheJob, shift: float) -> TrancheJob:
    assert job.loss is not None
    assert job.loss.function is not None
    function = Piecewise(tuple(piece._replace(start=piece.start + shift) for piece in job.loss.function.pieces))
    return replace(
        job,
        loss=LossJob(job.loss.measure, _MovedLayer.model_construct(trigger=job.loss.layer.trigger, function=function)),
    )


def _attachments(attachment: float, trigger: TriggerResult) -> list[float]:
    """Others that are passed a few times more and less often."""
    curve = next((curve for curve in trigger.curves or () if curve.is_window), None)
    if curve is None:
        return []
    x, rarity = np.array([figure.value for figure in curve.values]), -np.log(curve.probabilities)
    if not x[0] <= attachment <= x[-1]:
        return []
    wanted = np.interp(attachment, x, rarity) - np.log(_RISK_FACTORS)
    found = np.interp(wanted[(wanted > max(rarity[0], 0.4)) & (wanted < rarity[-1])], rarity, x)
    return sorted({float(f"{value:.3g}") for value in found if value > max(x[0], 0.0)} - {attachment})


def with_returns(
    plan: Plan, tranches: Mapping[str, TrancheResult], triggers: Mapping[str, TriggerResult]
) -> dict[str, TrancheResult]:
    """Each tranche's risk and par spread as its layer moves."""
    found: dict[tuple[str, float], Mapping[str, Floats]] = {}
    drawn: dict[tuple[str, float], Job] = {}
    for name, result in tranches.items():
        job, engine = plan._jobs["tranches", name]
        assert isinstance(job, TrancheJob)
        start, trigger = result.terms.attachment, result.terms.trigger
        if start is None or trigger is None or not job.loss or job.loss.layer.falls():
            continue
        others = _attachments(start, triggers[trigger])
        for attachment in (*others, start) if len(others) > 1 else ():
            moved = _moved(job, attachment - start)
            if engine == "simulation":
                drawn[name, attachment] = moved
            else:
                with contextlib.suppress(NotExactError):
                    found[name, attachment] = sketch(moved, exactly(plan, job, engine), plan._graph.workspace.exact)
    found |= {key: answer.values for key, answer in simulated(plan, drawn, _MOST_PATHS_FOR_RETURNS).items()}
    points: dict[str, list[ReturnPoint]] = {name: [] for name in tranches}
    for (name, attachment), values in sorted(found.items(), key=lambda item: item[0]):
        if math.isfinite(spread := float(values["par_spread"])):
            points[name].append(
                ReturnPoint(
                    attachment=attachment, expected_loss=float(values["loss"][-1]) / plan.deal.term, par_spread=spread
                )
            )
    return {name: result.model_copy(update={"risk_return": points[name] or None}) for name, result in tranches.items()}
