"""Which perils share their events."""

from itertools import combinations

import numpy as np

from tests.oracle.simulator.tables import rows_of


def _listed(peril, data):
    table = rows_of(peril, data)
    if "event" not in table:
        return set()
    keys = ("year", "event", "earliest") if peril["type"] == "year_table" else ("event", "rate")
    return set(zip(*(np.nan_to_num(table[key], nan=-1).tolist() for key in keys), strict=True))


def _one_catalogue(first, second, data):
    if "data" not in first or any(first.get(key) != second.get(key) for key in ("type", "years")):
        return False
    if first["type"] == "year_table" and first["data"] == second["data"]:
        return True
    smaller, larger = sorted((_listed(first, data), _listed(second, data)), key=len)
    return len(smaller & larger) >= 0.9 * len(smaller) > 0


def event_sets(perils, data, placed=()):
    """Each set's perils. A peril's key is its name, or in a fund the pair of its deal and its name.
    The perils in `placed` are compared with no other."""
    sets = {key: peril.get("event_set", key if isinstance(key, str) else key[1]) for key, peril in perils.items()}
    for first, second in combinations(perils, 2):
        joined = {sets[first], sets[second]}
        stated = {peril["event_set"] for key, peril in perils.items() if "event_set" in peril and sets[key] in joined}
        may_join = len(joined) == 2 and len(stated) < 2 and {first, second}.isdisjoint(placed)
        if may_join and _one_catalogue(perils[first], perils[second], data):
            sets = {key: min(joined) if name in joined else name for key, name in sets.items()}
    return [{key: perils[key] for key in sorted(perils) if sets[key] == name} for name in sorted(set(sets.values()))]


def sets_of(spec):
    return event_sets(spec["perils"], spec.get("data"))
