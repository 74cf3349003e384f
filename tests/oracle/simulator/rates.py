"""Paths of interest rates, on a grid of times."""

from typing import NamedTuple

import numpy as np

STEPS_A_YEAR = 12


class RatePaths(NamedTuple):
    """A rate that is not random has one row."""

    grid: np.ndarray
    log_deposit: np.ndarray
    """The logarithm of what 1 deposited at time 0 has grown to."""
    quotes: np.ndarray | None = None
    """Of a `gbm` or `lognormal` rate."""

    def growth(self, start, end):
        return np.exp(self.log_deposit[:, self.column(end)] - self.log_deposit[:, self.column(start)])

    def quote(self, time):
        return self.quotes[:, self.column(time)]

    def mean_quote(self, start, end):
        first, last = self.column(start), self.column(end)
        if first == last:
            return self.quotes[:, first]
        return np.average(self.quotes[:, first:last], axis=1, weights=np.diff(self.grid[first : last + 1]))

    def column(self, time):
        return np.abs(self.grid - time).argmin()

    def discount(self, times):
        """At a row of times for each path, which may lie between those of the grid."""
        position = np.interp(times, self.grid, np.arange(len(self.grid)))
        before = np.minimum(position.astype(int), len(self.grid) - 2)
        low, high = (np.take_along_axis(self.log_deposit, column, axis=1) for column in (before, before + 1))
        return np.exp(-(low + (position - before) * (high - low)))


def grid_through(times, rate):
    """Monthly from 0, with these times and a curve's maturities."""
    monthly = np.arange(np.ceil(max(times) * STEPS_A_YEAR) + 1) / STEPS_A_YEAR
    return np.unique(np.round([*monthly, *np.maximum(times, 0), *rate.get("zero_rates", ())], 12))


def _lognormal(rate, normals):
    sigma = np.sqrt(np.log1p((rate["sd"] / rate["mean"]) ** 2))
    return rate["mean"] * np.exp(sigma * normals - sigma**2 / 2)


def _continuous(quoted, rate):
    return quoted if rate.get("compounding") == "continuous" else np.log1p(quoted)


def _log_bond(rate, t):
    """The logarithm of the price of 1 paid at the times t. Vasicek (1977); Cox, Ingersoll and Ross (1985)."""
    match rate:
        case {"type": "flat"}:
            return -_continuous(rate["rate"], rate) * t
        case {"type": "curve"}:
            years, quoted = np.transpose([(0, 0), *sorted(rate["zero_rates"].items())])
            logs = -_continuous(quoted, rate) * years
            last_slope = (logs[-1] - logs[-2]) / (years[-1] - years[-2])
            return np.interp(t, years, logs) + last_slope * np.maximum(t - years[-1], 0)
        case {"type": "vasicek", "initial": r, "mean": mean, "speed": k, "volatility": sigma}:
            b = (1 - np.exp(-k * t)) / k
            return (mean - sigma**2 / (2 * k**2)) * (b - t) - sigma**2 * b**2 / (4 * k) - b * r
        case {"type": "cir", "initial": r, "mean": mean, "speed": k, "volatility": sigma}:
            h = np.sqrt(k**2 + 2 * sigma**2)
            below = 2 * h + (k + h) * np.expm1(h * t)
            log_a = 2 * k * mean / sigma**2 * np.log(2 * h * np.exp((k + h) * t / 2) / below)
            return log_a - 2 * np.expm1(h * t) / below * r
        case {"type": "lognormal"}:
            normals, weights = np.polynomial.hermite_e.hermegauss(60)
            discount, weights = 1 / (1 + _lognormal(rate, normals)), weights / weights.sum()
            return np.floor(t) * np.log(discount @ weights) + np.log(discount ** (t[:, None] % 1) @ weights)
    raise NotImplementedError(rate)


def forward_curve(rate, grid):
    return RatePaths(grid, -_log_bond(rate, grid)[None, :])


def _next_short_rate(rate, now, step, rng):
    """Drawn from the exact transition."""
    mean, speed, volatility = rate["mean"], rate["speed"], rate["volatility"]
    decay = np.exp(-speed * step)
    if rate["type"] == "vasicek" or not volatility:
        return rng.normal(mean + (now - mean) * decay, volatility * np.sqrt((1 - decay**2) / (2 * speed)))
    scale = volatility**2 * (1 - decay) / (4 * speed)
    return scale * rng.noncentral_chisquare(4 * speed * mean / volatility**2, now * decay / scale)


def _from_zero(increments):
    return np.pad(increments.cumsum(axis=1), ((0, 0), (1, 0)))


def draw_rate(rate, grid, paths, rng):
    steps = np.diff(grid)
    match rate["type"]:
        case "vasicek" | "cir":
            short = [np.full(paths, rate["initial"])]
            for step in steps:
                short.append(_next_short_rate(rate, short[-1], step, rng))
            short = np.transpose(short)
            return RatePaths(grid, _from_zero((short[:, :-1] + short[:, 1:]) / 2 * steps))
        case "lognormal":
            quotes = _lognormal(rate, rng.standard_normal((paths, int(grid[-1]) + 1)))[:, grid.astype(int)]
            return RatePaths(grid, _from_zero(np.log1p(quotes[:, :-1]) * steps), quotes)
        case "gbm":
            brownian = _from_zero(rng.standard_normal((paths, len(steps))) * np.sqrt(steps))
            exponent = (rate["drift"] - rate["volatility"] ** 2 / 2) * grid + rate["volatility"] * brownian
            return RatePaths(grid, None, rate["initial"] * np.exp(exponent))
    return forward_curve(rate, grid)


def expected_path(rate, grid, rng):
    return draw_rate(rate | {"volatility": 0.0, "sd": 0.0}, grid, 1, rng)
