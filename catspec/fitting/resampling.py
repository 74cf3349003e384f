"""The parametric bootstrap: draw samples from a fitted marginal, and fit each as the data were fitted."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np

from catspec.arrays import Floats
from catspec.fitting.estimators import Estimate, NoEstimate, estimate
from catspec.fitting.goodness import anderson_darling, kolmogorov_smirnov, ks_scaling
from catspec.results.fits import BootstrapTests

SAMPLES = 399
"""One more than this is a multiple of 20, which makes a test at 5% exact."""
_ENOUGH = 40
_MAX_SIZE = 2000
"""Larger samples are stood in for by ones of this size, and the outcome scaled by the square-root law."""


@dataclass(frozen=True, eq=False)
class Refits:
    """The estimates from those samples that had one."""

    original: Estimate
    estimates: list[Estimate]
    seed: int
    size: int

    @classmethod
    def of(cls, original: Estimate, seed: int) -> Refits:
        rng = np.random.default_rng(seed)
        size = min(len(original.task.values), _MAX_SIZE)
        estimates = []
        for _ in range(SAMPLES):
            with contextlib.suppress(NoEstimate):
                values = np.sort(original.marginal.sample(rng, size))
                estimates.append(estimate(replace(original.task, values=values)))
        return cls(original, estimates, seed, size)

    def thetas(self) -> Floats | None:
        """A row of parameters for each refit, spread as for the data's own size; None if too few succeeded."""
        if len(self.estimates) < _ENOUGH:
            return None
        shifts = np.array([refit.theta for refit in self.estimates]) - self.original.theta
        return self.original.theta + shifts * math.sqrt(self.size / len(self.original.task.values))

    def covariance(self) -> Floats | None:
        thetas = self.thetas()
        return None if thetas is None else np.atleast_2d(np.cov(thetas.T))

    def tests(self) -> BootstrapTests:
        """The p-values are the shares of samples, the data among them, that fit at least as badly as the data."""
        ks_p_value = ad_p_value = critical_value = None
        if len(self.estimates) >= _ENOUGH:
            distances = np.array([_distances(refit) for refit in (self.original, *self.estimates)])
            ks_p_value, ad_p_value = (distances >= distances[0]).mean(axis=0).tolist()
            scaling = ks_scaling(len(self.original.task.values))
            critical_value = float(np.quantile(distances[1:, 0], 0.95, method="weibull")) / scaling
        return BootstrapTests(
            seed=self.seed,
            samples=SAMPLES,
            failed=SAMPLES - len(self.estimates),
            ks_p_value=ks_p_value,
            ks_critical_value=critical_value,
            ad_p_value=ad_p_value,
        )


def _distances(fit: Estimate) -> tuple[float, float]:
    survival = fit.marginal.survival(fit.task.values)
    return kolmogorov_smirnov(survival) * ks_scaling(len(survival)), anderson_darling(survival)
