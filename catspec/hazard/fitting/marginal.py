"""Fitting a marginal to a column of data, and describing one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field, replace
from typing import TYPE_CHECKING

import numpy as np

from catspec.arrays import Floats
from catspec.errors import Site
from catspec.frozen import frozen
from catspec.hazard.fitting.cautions import FEW_VALUES, cautions, warn_of_extrapolation
from catspec.hazard.fitting.diagnostics import diagnose
from catspec.hazard.fitting.estimators import Estimate, NoEstimate, estimate
from catspec.hazard.fitting.goodness import describe
from catspec.hazard.fitting.observations import Observations, read_covariates, read_observations
from catspec.hazard.fitting.parameters import marginal_parameters
from catspec.hazard.fitting.summary import candidate, with_estimate
from catspec.hazard.marginals.base import Marginal
from catspec.hazard.marginals.best import BestMarginalRequest
from catspec.hazard.marginals.empirical import Empirical
from catspec.hazard.marginals.parametric import LikelihoodFit, ParametricRequest
from catspec.hazard.marginals.request import MarginalRequest
from catspec.hazard.marginals.rounded import Rounded, as_reported
from catspec.hazard.marginals.truncated import Truncated
from catspec.results.fits import FitDiagnostics, MarginalResult

if TYPE_CHECKING:
    from catspec.data.table import Table

CLOSE_AIC = 4.0
"""A family whose AIC is within this of the lowest still has real support (Burnham and Anderson 2002)."""


@frozen
class MarginalFit:
    """A fitted marginal. What a refit does not need is worked out only on request."""

    marginal: Marginal
    request: MarginalRequest
    observations: Observations
    estimate: Estimate | None = None
    candidates: Mapping[str, Estimate | str] = field(default_factory=dict)
    """For `best`, each family's estimate, or why it has none."""

    @property
    def column(self) -> str:
        return self.observations.column

    @property
    def block(self) -> str | None:
        """Set if the marginal is that of the blocks' maxima, and so not that of the rows."""
        return self.request.fit.grouped_by()

    @property
    def at(self) -> dict[str, float] | None:
        return self.request.fit.at if isinstance(self.request.fit, LikelihoodFit) else None

    def close_rivals(self) -> list[str]:
        """The families that `best` did not choose, and might well have."""
        return [
            name
            for name, rival in self.candidates.items()
            if isinstance(rival, Estimate) and self.estimate and rival is not self.estimate
            if rival.aic <= self.estimate.aic + CLOSE_AIC
        ]

    def detrended(self, values: Floats, covariates: Mapping[str, Floats]) -> Floats:
        """Values as they would have been at the point `at`. The body of a `pot` has no trend."""
        fit, options = self.estimate, self.request.fit
        if fit is None or fit.task.trend is None or not isinstance(options, LikelihoodFit):
            return values
        moved = fit.under(options.trend_of(fit.task.family, covariates)).detrended(values)
        return np.where(values > fit.task.threshold.value, moved, values) if fit.task.threshold else moved

    def detrended_column(self, table: Table, site: Site) -> Floats:
        """Its column in any table, without its trend. NaN where a cell is missing."""
        return self.detrended(table.numbers(self.column, site), read_covariates(self.request.fit, table, site))

    def summary(self) -> MarginalResult:
        result = describe_marginal(self.marginal).model_copy(
            update={
                "data": self.request.fit.data,
                "column": self.column,
                "block": self.block,
                "at": self.at,
                "n": len(self.observations.values),
                "missing": self.observations.missing,
                "statistics": describe(self.observations.values),
                "candidates": {name: candidate(name, fit) for name, fit in self.candidates.items()} or None,
            }
        )
        with np.errstate(all="ignore"):
            return result if self.estimate is None else with_estimate(result, self.estimate)

    def diagnostics(self, seed: int, events_per_year: float | None = None) -> FitDiagnostics:
        """Return periods are in years if the peril's mean number of events is given, and else in observations."""
        with np.errstate(all="ignore"):
            values = np.sort(self.detrended(self.observations.values, self.observations.covariates))
            return diagnose(values, self.estimate, seed, events_per_year, self.at)


def describe_marginal(marginal: Marginal) -> MarginalResult:
    if isinstance(reported := as_reported(marginal), Rounded):
        result = _describe_unrounded(reported.whole)
        return result.model_copy(update={"step": reported.step, "step_origin": reported.origin or None})
    return _describe_unrounded(marginal)


def _describe_unrounded(marginal: Marginal) -> MarginalResult:
    body = vars(marginal).get("body")
    return MarginalResult(
        type=marginal.type,
        parameters=marginal_parameters(marginal.whole if isinstance(marginal, Truncated) else marginal),
        body=describe_marginal(body) if isinstance(body, Marginal) else None,
    )


def fit_marginal(request: MarginalRequest, tables: Mapping[str, Table], variable: str, site: Site) -> MarginalFit:
    column = request.fit.column or variable
    observations = read_observations(request.fit, tables[request.fit.data], column, site / "fit")
    values, candidates = observations.values, {}
    if not isinstance(request, ParametricRequest | BestMarginalRequest):
        if len(values) < FEW_VALUES:
            site.warn(
                f"the distribution rests on few values ({len(values)}), and no event can exceed {values[-1]:,.12g}."
            )
        return MarginalFit(Empirical.of(values), request, observations)
    _check_recorded(request.fit, observations, site / "fit" / "truncated_below")
    if isinstance(request, BestMarginalRequest):
        candidates = {
            name: _estimate(family, request.fit, observations, site) for name, family in request.candidates().items()
        }
        fit = _lowest_aic(candidates, column, site)
        marginal = fit.recorded
    elif isinstance(outcome := _estimate(request, request.fit, observations, site), Estimate):
        fit, marginal = outcome, request.assemble(values, outcome.recorded)
    else:
        raise (site / "fit").error(f"cannot fit {request.type} to '{column}': {outcome}")
    for caution in cautions(fit):
        site.warn(caution)
    warn_of_extrapolation(request.fit.at or {}, observations.covariates, site / "fit")
    return MarginalFit(marginal, request, observations, fit, candidates)


def _check_recorded(options: LikelihoodFit, observations: Observations, site: Site) -> None:
    least = options.truncated_below
    if least is not None and (below := np.count_nonzero(observations.values < least)):
        raise site.error(
            f"'{observations.column}' has {below} of its values below {least:,.12g}, down to "
            f"{observations.values[0]:,.12g}. Check the unit, or leave them out with `where`, so that a frequency "
            "fitted to these rows leaves them out too."
        )


def _estimate(
    family: ParametricRequest, options: LikelihoodFit, observations: Observations, site: Site
) -> Estimate | str:
    """The estimate, or why there is none."""
    task = family.task(observations.values, site)
    skipped = len(observations.values) - len(task.values)
    covariates = {name: values[skipped:] for name, values in observations.covariates.items()}
    try:
        return estimate(
            replace(task, truncated_below=options.truncated_below, trend=options.trend_of(task.family, covariates))
        )
    except NoEstimate as reason:
        return str(reason)


def _lowest_aic(candidates: Mapping[str, Estimate | str], column: str, site: Site) -> Estimate:
    problems = {name: problem for name, problem in candidates.items() if isinstance(problem, str)}
    estimates = [fit for fit in candidates.values() if isinstance(fit, Estimate)]
    if not estimates:
        reasons = " ".join(f"For {name}, {problem}" for name, problem in problems.items())
        raise (site / "fit").error(f"cannot fit any of these types to '{column}'. {reasons}")
    best = min(estimates, key=lambda fit: fit.aic)
    for name, problem in problems.items():
        reason = problem.partition(". ")[0]
        (site / "among").warn(f"{best.marginal.type} was chosen without {name}, for want of an estimate: {reason}.")
    return best
