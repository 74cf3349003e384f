"""Past years, each run through a new one-year note. A path is a year."""

from datetime import date

import numpy as np

from tests.oracle.simulator.event_sets import sets_of
from tests.oracle.simulator.events import in_columns, is_year_end, on_days, variables_of
from tests.oracle.simulator.seasons import time_of_date
from tests.oracle.simulator.sources import Batch
from tests.oracle.simulator.timeline import Dates, as_date


def _past_events(spec, perils):
    """Those of one set, with a calendar year in place of a path. Rows with one id and date are one event."""
    events = {}
    for peril in (name for name in perils if name in spec["history"]["perils"]):
        table = spec["data"][spec["history"]["perils"][peril]]
        for row, event in enumerate(zip(table["date"], table["event"], strict=True)):
            events.setdefault(event, {}).update({(peril, name): table[name][row] for name in variables_of(spec, peril)})
    keys = {key for variables in events.values() for key in variables}
    return Batch(
        np.array([as_date(day).year for day, _ in events], int),
        np.array([time_of_date(day) for day, _ in events]),
        {key: np.array([variables.get(key, np.nan) for variables in events.values()]) for key in keys},
    )


def past_losses(note, years, opening=0.0, terms_of=None):
    """The share lost in each of a range of years, which open at a time of the year."""
    timeline = Dates({"dates": {"issue": date(2001, 1, 1)}})
    timeline.season_today, batches = opening, []
    for perils in sets_of(note.spec):
        past = _past_events(note.spec, perils)
        past = Batch(past.path - years.start - (past.time < opening), (past.time - opening) % 1, past.variables)
        past = past.where((past.path >= 0) & (past.path < len(years)))
        past = on_days(past, timeline, note.timeline.days_at_risk(note.tranche))
        batches.append(past._replace(time=np.ones(len(past.time))) if is_year_end(note.spec, perils) else past)
    events = in_columns(note.spec, timeline, {timeline.year_from(timeline.today): batches}, len(years))
    return note.lost_when_new(events, terms_of)


def years_of(*specs):
    """Those in the history of every one."""
    spans = [spec["history"]["years"] for spec in specs]
    return range(max(span["from"] for span in spans), min(span["to"] for span in spans) + 1)


def burn_figures(losses):
    return {"burn": losses.mean(), "years_hit": float((losses > 1e-12).sum())}
