title: Data

rows:
  title: Rows
  columns: {data: Data, file: File, read: Read, added: Added, filtered_out: Filtered out, merged: Merged by grouping,
    used: Used}
  from: "from {data}"

steps:
  title: "Steps of {data}"
  columns: {step: Step, does: Does, dropped: Dropped, added: Added, rows: Rows left}
  skipped: "Missing cells that the grouping skipped: {counts}."

first_rows:
  title: "The first {shown} of {rows} rows"
  missing: "Missing cells in the whole table: {counts}."

missing:
  title: Missing cells in the rows used
  columns: {data: Data, column: Column, missing: Missing}

skipped:
  title: Lines that are not data
  columns: {data: Data, reason: Taken for, text: The first begins, lines: First lines, count: Lines}
  reasons: {title: title, header: header, units: units, note: note, total: total, blank: blank}

filters:
  title: Filters
  columns: {data: Data, where: Rows are kept where}

loss_tables:
  title: Loss tables
  columns:
    peril: Peril
    format: Format
    years: Years
    samples: Samples
    events: Events
    undated: Undated
    annual_rate: Events a year
    annual_mean: Mean loss a year
  losses:
    sampled: "{format}, sampled losses"
    mean: "{format}, mean losses"
  note: Undated events have no day or month. They fall by the peril's season, or evenly through the year.
