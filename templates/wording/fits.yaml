title: Hazard model

# The types of peril, frequency, marginal and copula. One that is not listed, as a plug-in's is, is shown by its `type`.
families:
  model: statistical model
  event_table: event loss table
  year_table: year loss table
  fixed: fixed count
  negative_binomial: negative binomial
  poisson: Poisson
  empirical: empirical
  exceedance: exceedance curve
  exponential: exponential
  gamma: gamma
  gev: generalised extreme value
  gpd: generalised Pareto
  lognormal: lognormal
  pot: peaks over threshold
  weibull: Weibull
  clayton: Clayton
  frank: Frank
  gaussian: Gaussian
  gumbel: Gumbel
  independent: independence
  student: Student's t
methods:
  mle: maximum likelihood
  lmoments: L-moments
  ifm: inference for margins
  ranks: the likelihood of the ranks

# What a component was fitted to.
sample:
  events:
    one: "{count} event in {years} of “{data}”"
    other: "{count} events in {years} of “{data}”"
  values:
    one: "{count} value of “{data}”"
    other: "{count} values of “{data}”"
  maxima: "{count} maxima by {block} of “{data}”"
  excesses: "{sample}, {count} above the threshold"
  truncated: "{sample}, recorded only above {least}"

trend:
  heading: Trend in the frequency of {peril}
  sentence: In this fit, {moves}. The deal is priced at {at}.
  moves: "{parameter} moves with {columns}"
  value: "{column} {value}"
  test: Against no trend, the likelihood-ratio p-value is {p_value}.
  parameters: "{parameters} at {at}; {slopes}"
  slope: "{parameter} per {column}"
  log_slope: log {parameter} per {column}
  log_odds_slope: log-odds of {parameter} per {column}

perils:
  title: Perils
  columns: {peril: Peril, part: Part, model: Model, parameters: Parameters, fitted_to: Fitted to}
  events: events
  rate: "{rate} events a year"
  frequency: events a year
  table: "{family} ({format})"
  with_body: "{family} (body: {body})"
  rounded: values rounded to {step}
  body: "{variable}, body"
  copula: copula
  note: ± is one standard error.

marginal:
  heading: Fit of {variable} for {peril}
  fitted: The {family} model is fitted to {sample}.
  fitted_by: The {family} model is fitted by {method} to {sample}.
  column: They are read from the column “{column}”.
  missing: "Left out for a missing cell: {rows}."
  likelihood: The log-likelihood is {log_likelihood} and the AIC {aic}.
  best: That is the lowest of the families tried.
  truncated: The parameters are those of the whole distribution, and the deal is priced on the part that is recorded.
  rounded: >-
    The values are taken as rounded to {step}: the fit allows for that, and triggers see values rounded alike. The tests
    and plots spread equal values over their interval.
  rounded_values: The values are rounded to {step}.
  half_step: The fitted values start at {cut}, half way between those kept and those left out.
  detrended: The tests and the other plots take each value as it would have been at the point that is priced.

statistics:
  title: The data
  columns:
    sample: Sample
    mean: Mean
    sd: SD
    minimum: Min
    lower_quartile: Q1
    median: Median
    upper_quartile: Q3
    maximum: Max
    skewness: Skewness
    kurtosis: Kurtosis
  values: Values
  excesses: Excesses

estimates:
  title: Estimates
  columns: {parameter: Parameter, estimate: Estimate, wald: 95% Wald interval, profile: 95% profile interval}
  others: "Without an interval: {parameters}."
  note: ± is one standard error.

goodness_of_fit:
  title: Goodness of fit
  columns:
    test: Test
    statistic: Statistic
    textbook_value: Textbook 5% value
    bootstrap_value: Bootstrap 5% value
    p_value: Bootstrap p-value
  ks: Kolmogorov-Smirnov
  ad: Anderson-Darling
  note: The textbook value takes the parameters as known, and so is too lenient.
  bootstrap:
    one: The bootstrap refits {count} sample of the fitted model ({details}).
    other: The bootstrap refits {count} samples of the fitted model ({details}).
  seed: seed {seed}
  rounded: rounded like the data to {step}
  failed: "{count} had no estimate"
  p_value: A p-value below 0.05 is evidence against the model.

kurtosis:
  title: Threshold by kurtosis
  columns: {count: Values kept, largest: Largest, kurtosis: Kurtosis}
  note: The largest value is dropped until the kurtosis is at most 3.

iterations:
  title: Newton-Raphson iterations
  columns: {iteration: Iteration, parameters: "{each}", log_likelihood: Log-likelihood, step: Step}
  note: Step is the share of the full Newton step taken.

abridged: The {count} rows between are in the JSON export.

copula:
  heading: Dependence for {peril}
  given: The {family} copula is as the spec gives it.
  fitted: The {family} copula is fitted to {sample}.
  chosen: The {family} copula is fitted to {sample}, and has the lowest AIC of {candidates}.
  sample: "{rows} by {method}"

candidates:
  title: Copulas by AIC
  marginals_title: Distributions by AIC
  columns: {family: Family, estimate: Estimate, log_likelihood: Log-likelihood, aic: AIC}
  chosen: "{family} (chosen)"
  failed: "no estimate: {problem}"

dependence:
  title: Dependence
  columns:
    variables: Variables
    kendall_tau: Kendall's tau
    sample_tau: Tau of the data
    lower_tail: Lower tail dependence
    upper_tail: Upper tail dependence

charts:
  fitted: Fitted
  observed: Observed
  trend:
    title: Trend with {column}
    note: The line is the fitted median, and 90% of values fall in the shading. The deal is priced at the upright line.
  rate_trend:
    title: Trend with {column}
    y: Events a year
    note: Shading is the 95% interval of the rate. The deal is priced at the upright line.
  chance_trend:
    title: Chance of passing the threshold, with {column}
    y: Share above the threshold
    note: Points are groups of rows, and shading is the 95% interval. The deal is priced at the upright line.
  histogram: {title: The data and the fitted density, y: Density}
  observations: {title: The data, y: Share above}
  return_levels:
    title: Return levels
    x: Return period ({unit})
    units: {years: years, observations: observations}
    note: Shading is the 95% {method} interval.
  pp: {title: Probability plot (P-P), x: Empirical probability, y: Fitted probability}
  qq: {title: Quantile plot (Q-Q), x: Fitted quantile, y: "Observed {variable}"}
  profile:
    title: Profile likelihood of the shape
    x: Shape
    y: Log-likelihood
    note: Shapes above the level line are in the 95% interval.
  mean_excess: {title: Mean excess, y: Mean excess}
  shape_stability: {title: Shape at other thresholds, y: Shape}
  scale_stability: {title: Scale at other thresholds, y: Scale less shape × threshold}
  threshold:
    x: Threshold
    note: Shading is the 95% interval.
    line_note: The upright line is the threshold used.
  copula:
    title: "The copula over the data: {variables}"
    axis: Probability of {variable}
    fitted: Fitted copula
