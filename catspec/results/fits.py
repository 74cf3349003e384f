"""What the results say of a marginal or a frequency, given or fitted. Every interval and band is at 95%."""

from typing import TypeAlias

from catspec.results.figure import Figure, Record

Interval: TypeAlias = tuple[float | None, float | None]
"""An end is None if the data set no bound on that side."""
Slopes: TypeAlias = dict[str, dict[str, Figure]]
"""For each parameter and column, the change in the parameter, its logarithm or its log-odds, for one more unit of the
column."""


class Statistics(Record):
    """A description of a sample."""

    count: int
    mean: float
    minimum: float
    lower_quartile: float
    median: float
    upper_quartile: float
    maximum: float
    sd: float | None
    """With divisor n - 1."""
    skewness: float | None
    """The third central moment over `sd` cubed."""
    kurtosis: float | None
    """The fourth central moment over `sd` to the fourth: 3 for a normal distribution."""


class ParameterIntervals(Record):
    """The intervals of one parameter."""

    wald: Interval | None
    """The estimate plus and minus 1.96 standard errors."""
    profile: Interval | None = None
    """The values whose profile log-likelihood is within 1.92 of the maximum. Only for maximum likelihood."""


class GoodnessOfFit(Record):
    """A distance between the data and the fitted distribution."""

    statistic: float | None
    """None if it is infinite."""
    critical_value: float | None = None
    """The textbook 5% value, which takes the parameters as known and so is too lenient here."""


class BootstrapTests(Record):
    """Goodness of fit against samples drawn from the fitted distribution and fitted in their turn."""

    seed: int
    samples: int
    failed: int
    """How many of the samples had no estimate. They are left out."""
    resolution: float | None
    """The step that the data are rounded to, and so the samples too; None if no rounding shows."""
    ks_p_value: float | None
    ks_critical_value: float | None
    """The 5% value that allows for the fitting."""
    ad_p_value: float | None


class Curve(Record):
    """Points to plot, with a band around them if there is one."""

    x: list[float]
    y: list[float]
    low: list[float] | None = None
    high: list[float] | None = None


class Histogram(Record):
    """Bars whose areas add up to 1."""

    edges: list[float]
    densities: list[float]
    logarithmic: bool
    """Whether the edges are in geometric progression, and so best shown on logarithmic axes."""


class ReturnLevels(Record):
    """The level that is exceeded on average once in a period, against that period."""

    period_unit: str
    """`years` or `observations`."""
    fitted: Curve
    observed: Curve
    band_method: str | None
    """`profile` likelihood or parametric `bootstrap`."""


class Stability(Record):
    """The GPD refitted above other thresholds. Both curves are level where the model holds."""

    shape: Curve
    modified_scale: Curve
    """The scale less shape × threshold."""


class Iteration(Record):
    """One row of the Newton-Raphson table."""

    iteration: int
    parameters: dict[str, float]
    log_likelihood: float
    step: float | None
    """The share of the full Newton step that led here; None at the start."""


class KurtosisStep(Record):
    """One row of the search for a kurtosis threshold."""

    count: int
    largest: float
    kurtosis: float | None


class TrendPlot(Record):
    """The data against one column of a trend, with the fit."""

    column: str
    observed: Curve
    fitted: Curve
    """A rate or a chance with its interval, or a marginal's median with its 5% and 95% quantiles. Other columns are
    at their means."""


class FitDiagnostics(Record):
    """The data of a fit's plots and tables. Long series are thinned, keeping the largest values.

    Except in `trends`, the values of a fit with a trend are shown as they would have been at its point `at`.
    """

    observations: Curve
    """Every value used (x), ascending, against its rank from the top over n + 1 (y)."""
    histogram: Histogram | None = None
    """Of the values fitted: for a `pot`, those above the threshold. So are `density`, `pp` and `qq`."""
    density: Curve | None = None
    pp: Curve | None = None
    """The empirical probability i / (n + 1) (x) against the fitted one (y)."""
    qq: Curve | None = None
    """The fitted quantile (x) against the observed one (y)."""
    return_levels: ReturnLevels | None = None
    mean_excess: Curve | None = None
    """A threshold (x) against the mean of the excesses over it (y)."""
    stability: Stability | None = None
    shape_profile: Curve | None = None
    """The shape (x) against its profile log-likelihood (y)."""
    shape_profile_cutoff: float | None = None
    """The log-likelihood at the ends of the shape's interval."""
    bootstrap: BootstrapTests | None = None
    trends: list[TrendPlot] | None = None
    tail_probability_trends: list[TrendPlot] | None = None
    """For a `pot` with a trend, the share of the values that pass its threshold, and the fitted chance."""
    iterations: list[Iteration] | None = None
    kurtosis_steps: list[KurtosisStep] | None = None


class MarginalCandidate(Record):
    """One family that `best` fitted."""

    type: str
    parameters: dict[str, Figure]
    trend: Slopes | None = None
    log_likelihood: float | None = None
    aic: float | None = None
    problem: str | None = None
    """Why the family has no estimate. It then has no figures, and was not chosen."""
    figures: dict[str, Figure] | None = None
    """If its AIC is within 4 of the lowest, the deal's main figures under it, by their paths."""


class MarginalResult(Record):
    """A marginal's parameters and, if it was fitted, how well the data support them."""

    type: str
    parameters: dict[str, Figure]
    trend: Slopes | None = None
    at: dict[str, float] | None = None
    """The values of the trend's columns at which `parameters` hold."""
    trend_p_value: float | None = None
    """Of the likelihood-ratio test of all the slopes at once."""
    truncated_below: float | None = None
    """The marginal is the part above this of the distribution that `parameters` give."""
    step: float | None = None
    """Values are rounded to this step. `parameters` and `truncated_below` describe them before the rounding."""
    step_origin: float | None = None
    """A value of that grid, if 0 is not one."""
    candidates: dict[str, MarginalCandidate] | None = None
    """For `best`, every family that was tried."""
    body: "MarginalResult | None" = None
    data: str | None = None
    column: str | None = None
    block: str | None = None
    method: str | None = None
    n: int | None = None
    """The number of values used: rows with a value, or blocks."""
    missing: int | None = None
    """The number of rows left out for a missing cell."""
    excesses: int | None = None
    """The number of values above the threshold. The likelihood and the tests are of these alone."""
    log_likelihood: float | None = None
    aic: float | None = None
    ks: GoodnessOfFit | None = None
    """Kolmogorov-Smirnov."""
    ad: GoodnessOfFit | None = None
    """Anderson-Darling."""
    shape_interval: Interval | None = None
    """By profile likelihood."""
    intervals: dict[str, ParameterIntervals] | None = None
    covariance: dict[str, dict[str, float]] | None = None
    statistics: Statistics | None = None
    excess_statistics: Statistics | None = None
    """Of the amounts by which the values exceed the threshold."""
    diagnostics: FitDiagnostics | None = None


class FrequencyResult(Record):
    """A frequency's parameters and, if it was fitted, what they rest on."""

    type: str
    parameters: dict[str, Figure]
    data: str | None = None
    events: int | None = None
    years: float | None = None
    trend: Slopes | None = None
    at: dict[str, float] | None = None
    """The values of the trend's columns at which `parameters` hold."""
    trend_p_value: float | None = None
    """Of the likelihood-ratio test of all the slopes at once."""
    trends: list[TrendPlot] | None = None
