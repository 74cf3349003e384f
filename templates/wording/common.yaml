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

findings:
  one_catalogue: The tables of {names} come from one catalogue, so they are taken to share their events.
  winters: Most events of {name} fall in winter, so each numbered year of its tables is taken to run from 1 July.
  raised: >-
    The season has brought more events of {name} than expected. For the rest of the risk period, its yearly rate is
    raised from {usual} to {raised}.

# A trigger and a rate that have no `label`, and one of two things that have the same label.
trigger_axis: Trigger “{name}”
unlabelled_rate: the rate “{name}”
namesake: "{label} ({name})"
