title: Plan and methods

accuracy:
  either: "Engine: {engine}."
  both: "Engine: {exact}; and {simulated}."
  exact: "{engines}, good to the digits shown or to within any ±"
  exact_on_table: "{engines}, given the years in the table"
  sampled: A year table is only a sample, so the ± of a figure from one includes the standard error of that.
  simulated: simulation of {paths} paths from seed {seed}, where ± is one standard error
verification:
  passed:
    one: Checked {count} exact figure against {paths} simulated paths. It is {largest} standard errors out, and {limit} would fail.
    other: >-
      Checked {count} exact figures against {paths} simulated paths. The furthest is {largest} standard errors out, and
      {limit} would fail.
  tranches: That confirms a price to within {price} of par, and an annualised expected loss to within {loss} of par.
  typical: That confirms a typical figure to within {share} of its value.
  one_sided:
    one: "{count} figure has infinite variance, and is checked on one side only."
    other: "{count} figures have infinite variance, and are checked on one side only."
  unchecked:
    one: "{count} figure is too remote for so few paths to check."
    other: "{count} figures are too remote for so few paths to check."
  failed: The exact figures were over {limit} standard errors from {paths} simulated paths, so they are not shown.
errors: >-
  A figure shows its numerical error if that reaches its digits, and n/a marks one that does not exist. That error says
  how well the model was solved, and nothing of how well it describes the hazard.
prices: >-
  A price is the sum of each expected cash flow times its discount factor. Perils are independent of interest rates, and
  of each other unless they share an event set.
dates: >-
  Time runs from the start of the valuation date, in years of 365 days, and only coupons count actual days. Past events
  pass through the triggers, and change the chances of later ones only under a negative binomial.
before_issue: Until the deal is issued, its issue date takes the place of the valuation date.
bootstrap:
  samples:
    one: The {level} intervals come from fitting and pricing again on {count} bootstrap sample of the data.
    other: The {level} intervals come from fitting and pricing again on {count} bootstrap samples of the data.
  draws:
    one: The {level} intervals come from pricing {count} draw of the fitted parameters from their posterior.
    other: The {level} intervals come from pricing {count} draws of the fitted parameters from their posterior.
  paths: What is simulated was priced each time on the same {paths} paths.
  failures: "Refits that failed are left out: {failures}."
  failure: "{count} at {key}"
no_detail: These results were saved without the data of most charts. Report from the spec to see them.

plan:
  title: Plan
  columns: {step: Step, work: Work, engine: Engine, reason: Why}
  shared: "{work} (shared with {step})"

cross_check:
  title: Cross-check of {subject}
  deal: the deal
  columns: {figure: Figure, exact: Exact, simulated: Simulated, standard_errors: Difference in standard errors}
  note: The difference is the simulated figure less the exact one. By chance about 1 in 20 is beyond 2.
