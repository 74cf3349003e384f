"""What the rows of a loss table say."""

from collections import Counter

import numpy as np

from tests.oracle.simulator.seasons import MONTH_STARTS, time_of_date
from tests.oracle.simulator.timeline import as_date

TABLE_VARIABLES = ("loss", "size")


def _added_up(table):
    """With one row for each year, event and time."""
    keys = [key for key in ("year", "event", "earliest") if key in table]
    _, first, event = np.unique(np.nan_to_num([table[key] for key in keys], nan=-1), True, True, axis=1)
    summed = (*TABLE_VARIABLES, "sd", "sdi", "sdc", "exposure")
    added = {key: np.bincount(event, cells) if key in summed else cells[first] for key, cells in table.items()}
    return {key: cells[np.argsort(first)] for key, cells in added.items()}


def _timed(table):
    """With each row's `year`, and the `earliest` and `latest` time of the year at which it can fall, or NaN."""
    if "date" in table:
        times = np.array([time_of_date(day) for day in table["date"]])
        return table | {
            "year": np.array([as_date(day).year for day in table["date"]]),
            "earliest": times,
            "latest": times,
        }
    earliest = latest = (table.get("day", np.full(len(table["year"]), np.nan)) - 0.5) / 365
    if "month" in table:
        months = MONTH_STARTS[table["month"] - 1], MONTH_STARTS[table["month"]]
        earliest, latest = np.where(np.isnan(earliest), months, months[0] + earliest)
    return table | {"earliest": earliest, "latest": latest}


def rows_of(peril, data):
    """The columns of the rows that a peril takes for its events."""
    table = {name: np.asarray(cells) for name, cells in data[peril["data"]].items()}
    if peril["type"] == "year_table":
        table, span = _timed(table), peril["years"]
        if isinstance(span, dict):
            inside = (span["from"] <= table["year"]) & (table["year"] <= span["to"])
            table = {name: cells[inside] for name, cells in table.items()}
    return _added_up(table) if "summaries" in peril else table


def count_of_years(peril):
    span = peril["years"]
    return span["to"] - span["from"] + 1 if isinstance(span, dict) else span


def events_of(peril, table):
    """What tells each row's event from any other: its year, its id, and how often the table has had those so far.
    Without ids, only the same row of the same table is the same event."""
    rows = range(len(table["loss"]))
    ids = table["event"].tolist() if "event" in table else [(peril["data"], row) for row in rows]
    seen, events = Counter(), []
    for event in zip(table["year"].tolist() if "year" in table else [None] * len(rows), ids, strict=True):
        seen[event] += 1
        events.append((*event, seen[event]))
    return events
