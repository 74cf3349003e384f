# The words of a portfolio's factsheet, with a key for each of its sections.
total: Portfolio
other_sets: Other or several
contribution_axis: Loss of principal
with_sampling_error: Here ± includes the sampling error of the year tables.
without_sampling_error: Here ± after a figure leaves out the sampling error of the year tables, which can be far larger.

exceedance:
  title: Loss of principal in the year ahead
  x: Return period in years
  y: Loss
  loss: Loss reached (VaR)
  tail_means: Mean beyond it (TVaR)
  note: A loss with a return period of 100 years is reached with a chance of 1%.

summary:
  title: Summary
  opening:
    one: On {date} the portfolio has {count} holding, worth {value}.
    other: On {date} the portfolio has {count} holdings, worth {value}.
  left_out:
    one: "{count} more has matured, and is in no figure."
    other: "{count} more have matured, and are in no figure."
  not_yet_issued:
    one: "The holding “{name}” is not yet issued. It has the value of its issue date."
    other: "{count} holdings, among them “{name}”, are not yet issued. Each has the value of its issue date."
  loss: In the year ahead it can expect to lose {loss} of principal, and the chance that an event causes a loss is {chance}.
  estimates: >-
    Events that are still estimates are expected to write down {loss}. That is in the value already, so it is taken off
    the loss, which may then be negative.
  tail: In the worst {worst} of years it loses {loss} on average, which is {share} of its value.
  event_set: The event set “{name}” causes {share} of that.
  holding: The holding that adds most is “{name}”, with {share}.
  returns:
    title: Value and return
    columns:
      date: Date
      face: Face
      value: Value
      income: Income
      discount_margin: Discount margin
      expected_return: Expected return
    note: >-
      Value includes accrued interest. Income is the year's coupons if nothing more is lost. The margin is the one that,
      used for every holding, gives their value. The return is the expected worth in a year over today's, less 1.
  risk:
    title: Loss of principal in the year ahead
    columns: {figure: Figure, amount: Amount, share: Share of value, sampling_error: Tables' sampling error}
    expected_loss: Expected loss
    standard_deviation: Standard deviation
    quantile: VaR {level}
    tail_mean: TVaR {level}
    chance: The chance that an event to come causes a loss is {chance}.
    terms: VaR is the quantile of the loss, and TVaR is the mean loss in the years beyond that level.
    tables: The sampling error is the standard error that comes from the year tables having only so many years.
  left_out_table:
    title: Left out of every figure
    columns: {holding: Holding, reason: Why, face: Face}

event_sets:
  title: Event sets
  chart:
    title: What each event set adds to the TVaR at {level}
    others:
      one: "{count} other adds {share}."
      other: "{count} others add {share} between them."
  table:
    title: Loss of principal by event set
    columns:
      event_set: Event set
      kind: From
      holdings: Holdings
      expected_loss: Expected loss
      contributions: Part of TVaR {each}
      share: Share of TVaR {each}
    kinds: {year tables: year tables, event tables: event tables, model: a model}
    note: Event sets are independent. The loss of a holding with several goes to the set of the event that causes it.

holdings:
  title: Contributions
  rest:
    one: "{count} other"
    other: "{count} others"
  chart:
    title: What each holding adds to the TVaR at {level}
    others:
      one: "{count} other adds {share}."
      other: "{count} others add {share} between them."
  margins:
    title: Margin against tail contribution
    x: Part of TVaR {level}, over the holding's value
    y: Discount margin
    note: A holding that is high and to the left is well paid for what it adds to the tail.
    beyond:
      one: "{count} holding has a margin too high to show."
      other: "{count} holdings have margins too high to show."
  table:
    title: Loss of principal by holding
    columns:
      holding: Holding
      expected_loss: Expected loss
      contributions: Part of TVaR {each}
      share: Share of TVaR {each}
      marginal: Marginal TVaR {each}
    note: The parts add up to the TVaR. The marginal TVaR is what selling the whole holding would take off it.

maturities:
  title: Maturities
  chart: {title: Principal by year of maturity, x: Year, y: Outstanding}
  table:
    title: Principal due
    columns: {year: Year, holdings: Holdings, outstanding: Outstanding, share: Share}

years:
  title: Worst years
  table_year: "{name} (from year {year})"
  cause: "{name} {loss}"
  more:
    one: "{count} more"
    other: "{count} more"
  modelled:
    title: The worst modelled years
    columns: {year: Rank, causes: Event sets, holdings: Holdings hit, loss: Principal lost, share: Share of value}
    enumerated: These are the worst years of the tables. Each has the number of the table year in which it starts.
    simulated: >-
      These are the worst of {paths} simulated years, so they lie far beyond the TVaR, and another seed gives others. Each
      has the number of the table year in which it starts.
  chart: {title: What past years would cost now, x: Year, y: Principal lost}
  past:
    title: The worst past years
    columns: {year: Year, causes: Event sets, events: Events, holdings: Holdings hit, loss: Principal lost, share: Share of value}
  history: >-
    Each calendar year from {first} to {last} goes through a new one-year note of every holding, on today's terms and
    principal. There is a loss in {hit} of them, and the mean is {burn} a year.
  without_history:
    one: "{count} holding has no past events for some or all of its perils."
    other: "{count} holdings have no past events for some or all of their perils."

scenarios:
  title: Scenarios
  table:
    title: Scenarios
    base: As it is
    columns:
      scenario: Scenario
      value: Value
      discount_margin: Discount margin
      expected_loss: Expected loss
      loss_change: Change
      tail_mean: TVaR {each}
      tail_change: Change
    note: The expected loss and the TVaR are of principal, in the year ahead.

positions:
  title: All holdings
  quoted: "{price} q"
  carried: "{price} c"
  table:
    title: Value by holding
    columns:
      holding: Holding
      event_sets: Event sets
      maturity: Maturity
      face: Face
      written_down: Written down
      estimated: Estimated write-down
      price: Dirty price
      value: Value
      sampling_error: Its sampling error
      discount_margin: Discount margin
      expected_return: Expected return
      expected_loss: Expected loss
    note: >-
      The dirty price is per 100 outstanding, with accrued interest. It is the model's unless q marks a quote, or c one
      carried from another day. The expected loss is of principal in the year ahead, as a share of what is outstanding
      after any estimated write-down.
  contributions:
    title: Loss of principal of every holding
    columns:
      holding: Holding
      expected_loss: Expected loss
      contributions: Part of TVaR {each}
      share: Share of TVaR {each}
      marginal: Marginal TVaR {each}

methods:
  title: Methods
  model: >-
    The loss is the principal written down in the year from the portfolio's date, less what any estimated events are
    expected to write down. Each event set draws one year of events, which every deal on that set then meets with its
    own risk periods, erosion and terms. Nothing is reinvested, and exchange rates stay as they are. A fall in a bond's
    price is no part of the loss.
  enumerated: The loss is enumerated over the tables' years, and is good to the digits shown.
  simulated: The loss is simulated on {paths} paths from seed {seed}, and ± after a figure is one standard error.
  simulated_prices:
    one: The model price of {count} holding is simulated.
    other: The model prices of {count} holdings are simulated.
  checked:
    one: >-
      Checked the exact price of {count} holding against {paths} simulated paths. It is {largest} standard errors out,
      and {limit} would fail.
    other: >-
      Checked the exact prices of the {count} largest holdings that have one, each against {paths} simulated paths. The
      furthest is {largest} standard errors out, and {limit} would fail.
  failed: "These failed, and are simulated instead: {names}."
  unchecked: No other figure was checked.

provenance:
  title: Provenance
