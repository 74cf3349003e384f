"""Finding the tables that are one catalogue under different names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from catspec.arrays import Floats, Ints
from catspec.hazard.event_sets.catalogue import numbering_of
from catspec.hazard.event_sets.event_tables import RATE_ROUNDING
from catspec.hazard.perils.event_ids import EventIds, common_codes
from catspec.hazard.perils.event_rows import EventTable
from catspec.hazard.perils.event_times import as_keys
from catspec.hazard.perils.rows import paired, spans
from catspec.hazard.perils.sources import EventSource
from catspec.hazard.perils.table_years import YearTable

_ENOUGH = 0.9
"""The share of the smaller table's events that must be in the other."""
_YEARS_TRIED = 64
"""Long tables are compared in full only if half of the events in so many of their years agree."""


class NamedTable(NamedTuple):
    """A peril, with the event set that its name or its spec puts it in."""

    event_set: str
    source: EventSource
    file: str | None
    """The hash of what it reads. None if it is a model, or is not to be compared with other tables."""
    is_stated: bool


def _rows(table: YearTable, listed: Ints) -> tuple[Ints, EventIds, Ints]:
    """The year, id and day of each event in some of the listed years."""
    (rows, counts), numbering = table.rows_of(listed), numbering_of(table)
    days = np.zeros(len(rows), np.intp) if table.dates is None else as_keys(table.dates[rows]).clip(0)
    return numbering.labels[listed].repeat(counts), numbering.ids.take(rows), days


def _share_in_years(small: YearTable, large: YearTable, listed: Ints) -> float:
    """Of the smaller table's events in some of its years, the share that the other has. An unknown day fits any."""
    labels, wanted = numbering_of(large).labels, np.unique(numbering_of(small).labels[listed])
    firsts = labels.searchsorted(wanted)
    if not len(theirs := spans(firsts, labels.searchsorted(wanted, "right") - firsts)):
        return 0.0
    (years, ids, days), (their_years, their_ids, their_days) = _rows(small, listed), _rows(large, theirs)
    events = paired(np.append(years, their_years), common_codes([ids, their_ids]))
    own, others = np.split(events, [len(years)])
    dated = paired(events, np.append(days, their_days))
    same_day = np.isin(dated[: len(years)], dated[len(years) :])
    return float((same_day | np.isin(own, others[their_days == 0]) | ((days == 0) & np.isin(own, others))).mean())


def _shares_years(one: YearTable, other: YearTable) -> bool:
    small, large = sorted((one, other), key=lambda table: len(table) / (numbering_of(table).samples or 1))
    count = len(small.weights)
    if (step := count // _YEARS_TRIED) > 8 and _share_in_years(small, large, np.arange(0, count, step)) < 0.5:
        return False
    return _share_in_years(small, large, np.arange(count)) >= _ENOUGH


def _shares_rows(one: EventTable, other: EventTable) -> bool:
    small, large = sorted((one, other), key=lambda table: len(table.rates))
    own, theirs = np.split(common_codes([small.ids, large.ids]), [len(small.rates)])
    order = theirs.argsort()
    rows = order[theirs.searchsorted(own, sorter=order).clip(max=len(theirs) - 1)]
    rates: Floats = large.rates[rows]
    return bool(((theirs[rows] == own) & np.isclose(rates, small.rates, RATE_ROUNDING, 0)).mean() >= _ENOUGH)


def _are_one(first: NamedTable, second: NamedTable) -> bool:
    if (one := first.source.as_table()) and (other := second.source.as_table()):
        covered = [(numbering_of(table).years, numbering_of(table).first) for table in (one, other)]
        is_one_file = (
            first.file == second.file and covered[0] == covered[1] and not (first.is_stated or second.is_stated)
        )
        return is_one_file or _shares_years(one, other)
    rows, more_rows = first.source.as_event_table(), second.source.as_event_table()
    return rows is not None and more_rows is not None and _shares_rows(rows, more_rows)


def joined_sets(perils: Sequence[NamedTable]) -> dict[str, str]:
    """The event sets that are one with another, each with the name that they take: the one that is stated, or else the
    one that most perils have. Sets that are both stated stay apart."""
    counts, stated = Counter(each.event_set for each in perils), {each.event_set for each in perils if each.is_stated}
    names = {name: name for name in counts}
    tables = sorted(dict.fromkeys(each for each in perils if each.file), key=lambda each: each.event_set)
    for first, second in combinations(tables, 2):
        pair = {names[first.event_set], names[second.event_set]}
        if len(pair) == 2 and not pair <= stated and _are_one(first, second):
            kept = min(pair, key=lambda name: (name not in stated, -counts[name], name))
            names = {name: kept if now in pair else now for name, now in names.items()}
    return {name: now for name, now in names.items() if now != name}
