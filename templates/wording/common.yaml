# Words that several sections use.
list: "{others} and {last}"
quoted: “{name}”
with_unit: "{label} ({unit})"
all: all
none: none
years:
  one: "{count} year"
  other: "{count} years"
rows:
  one: "{count} row"
  other: "{count} rows"

missing: n/a
blank: –
to: to
at_least: "{value} or more"
at_most: "{value} or less"
unbounded: unbounded

annualised: An annualised figure is that for the term, divided by its {years} years.
annualised_to_maturity: An annualised figure is that for the rest of the term, divided by the years to maturity.
chart_of_tranche: "{title}: {name}"

# A trigger and a rate that have no `label`, and one of two things that have the same label.
trigger_axis: Trigger “{name}”
unlabelled_rate: the rate “{name}”
namesake: "{label} ({name})"
