title: Risk of the triggers

heading: Trigger “{name}”
trigger: “{name}” is {measures}.
occurrence: The figures here are for the year's largest event, unless they say otherwise.
rolling: The figures here are for one window, unless they say otherwise.
dated: >-
  These figures take no account of the valuation date or of past events. They are for whole years, including any days
  that are not at risk. On a term basis, they are for all of the risk periods.
mean: The mean is {mean}.

return_periods:
  title: Return periods of “{name}”
  columns: {period: Return period, probability: Chance a year, oep: Largest event (OEP), aep: Year's total (AEP)}

quantiles:
  title: Quantiles of “{name}”
  columns: {level: Level, var: Quantile (VaR), interval: 90% interval, tvar: Tail mean (TVaR)}

exceedance:
  title: Exceedance of “{name}”
  columns: {level: Above, probability: Probability, interval: 90% interval}

# The charts. The tower of the main trigger is shown in the summary.
curves:
  title_year: "Exceedance in a year: {curves}"
  title_term: Exceedance over the term
  x_year: Return period (years)
  x_term: Return period (terms of {years} years)
  x_dated_term: Return period (whole terms)
  title_window: Exceedance in one rolling window
  x_window: Return period (windows)
  oep: Largest event (OEP)
  aep: Year's total (AEP)
  term: Whole term
  band_note: Shading is two standard errors either side.

tower:
  title:
    one: The layer on the exceedance curve
    other: The tower on the exceedance curve
  x_year: Chance of being exceeded in a year
  x_term: Chance of being exceeded over the term
  x_window: Chance of being exceeded in one window
  above: above {bottom}
  between: "{bottom} to {top}"
  occurrence_note: The curve is of the year's largest event.
  dated_note: The layers are those of the running risk period. The curve takes no account of past events.
  off_risk_note: It is of a whole year, so it counts events on days that are not at risk, which the tables below do not.

density:
  title: Density
  y: Density
