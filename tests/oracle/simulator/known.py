"""What has happened by the valuation date, and what it says of the rest of the year."""

from collections import Counter, defaultdict
from itertools import count, takewhile

import numpy as np

from tests.oracle.simulator.event_sets import sets_of
from tests.oracle.simulator.seasons import share_of_season
from tests.oracle.simulator.severities import quantile
from tests.oracle.simulator.sources import Batch
from tests.oracle.simulator.timeline import anniversary, as_date

NOT_VARIABLES = ("date", "peril", "name", "rank")


def is_estimate(row):
    return any(isinstance(value, dict) for value in row.values())


def with_ranks(rows):
    """An estimate gains its `rank` among its peril's estimates of that day, as they are listed."""
    seen = defaultdict(count)
    return [row | {"rank": next(seen[row["peril"], as_date(row["date"])])} if is_estimate(row) else row for row in rows]


def as_events(spec, rows):
    """Each event's rows, one for each peril, in order of date."""
    set_of = {name: min(perils) for perils in sets_of(spec) for name in perils} if rows else {}
    seen, events = Counter(), defaultdict(list)
    for row in sorted(rows, key=lambda row: (as_date(row["date"]), row["peril"])):
        label = as_date(row["date"]), row.get("name")
        seen[label, row["peril"]] += 1
        events[label, set_of[row["peril"]], seen[label, row["peril"]]].append(row)
    return list(events.values())


def known_batch(rows, timeline, paths, chances):
    """One event. For each estimate, `chances(row)` gives the quantile that it takes on each path."""
    variables = {
        (row["peril"], name): quantile(value, chances(row)) if isinstance(value, dict) else np.full(paths, float(value))
        for row in rows
        for name, value in row.items()
        if name not in NOT_VARIABLES
    }
    # One that happened on the valuation date comes before all that may still happen that day.
    time = min(timeline.middle_of(as_date(rows[0]["date"])), 0.0)
    return Batch(np.arange(paths), np.full(paths, time), variables)


def raised_frequency(spec, timeline, perils, known, tranche=None):
    """A negative binomial after a busy start to the running year, and the time at which that year ends. Or None."""
    peril = next(iter(perils.values()))
    running = [(start, end) for start, end in timeline.risk_periods(tranche or {}) if start <= timeline.today < end]
    if not known or not running or peril.get("frequency", {}).get("type") != "negative_binomial":
        return None
    (start, end), mean = running[0], peril["frequency"]["mean"]
    anniversaries = list(takewhile(lambda day: day <= timeline.today, (anniversary(start, k) for k in count())))
    since, until = anniversaries[-1], min(anniversary(start, len(anniversaries)), end)
    events = len(as_events(spec, [row for row in known if row["peril"] in perils and as_date(row["date"]) >= since]))
    share = share_of_season(peril, timeline.time_of_year(since), -timeline.time(since))
    if events <= mean * share + 1e-9:
        return None
    shape = mean**2 / (peril["frequency"]["variance"] - mean)
    mean, shape = (shape + events) / (shape / mean + share), shape + events
    return {"type": "negative_binomial", "mean": mean, "variance": mean + mean**2 / shape}, timeline.time(until)
