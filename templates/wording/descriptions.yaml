# Clauses that describe the terms. They are joined by commas, and used in the sections summary, terms and risk.
trigger:
  windows:
    occurrence: each event's
    annual_max: each year's largest
    annual_aggregate: each year's total
    term_max: the term's largest
    term_aggregate: the term's total
    rolling_aggregate: the rolling {years}-year total
    unknown: the
  dated_windows:
    annual_max: each risk period's largest
    annual_aggregate: each risk period's total
    rolling_aggregate: the rolling {years}-period total
  variable: "{window} {formula}"
  formula: "{window} value of {formula}"
  total_of_formula: "{window} of {formula}"
  long_formula: "{window} index value"
  by_peril: "{formula} for {peril}"
  net_of: net of recoveries from {covers}
  franchise: leaving out events below {amount}
  deductible: less {amount} an event
  cap: at most {amount} an event
  from_event: counting from event {number}

coupon:
  none: no coupon
  fixed: "{rate} a year"
  above_index: "{index} plus {rate} a year"
  below_index: "{index} less {rate} a year"
  per_year:
    2: paid half-yearly
    4: paid quarterly
    12: paid monthly
  floor: with the index floored at {rate}
  day_count: counted {day_count}
  first_payment: first paid on {date}
  end_of_month: with the end-of-month rule
  unadjusted: accruing between unadjusted dates
  scaled: times {low} to {high} according to “{trigger}”
  accrues_on: on the {base} principal
  fixed_at_end: fixed at each period's end
  reinvested: held at {rate} until maturity

principal:
  protected: has its principal protected
  custom: loses principal by a {type} layer on “{trigger}”
  irregular: >-
    loses from {least} to {most} of its principal according to “{trigger}”, with {first} lost at the lowest values
  binary: loses {most} of its principal if “{trigger}” {attaches}
  rising: starts to lose principal if “{trigger}” {attaches}, and loses {most} of it if that {exhausts}
  sections: "has {count} sections, whose losses add: it {first}{others}"
  next_section: ; and it {loses}
  passes: passes {level}
  reaches: reaches {level}

cover:
  limited: up to {limit} of “{trigger}” above {retention}
  unlimited: the whole of “{trigger}” above {retention}
  share: for a share of {share}
  aggregate_deductible: after a yearly deductible of {amount}
  period_deductible: after a deductible of {amount} in each risk period
  no_reinstatement: with no reinstatement
  reinstatements:
    one: with {count} reinstatement at {prices}
    other: with {count} reinstatements at {prices}

# The value of a key that a scenario takes out.
removed: removed
