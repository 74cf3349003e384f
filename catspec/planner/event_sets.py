"""The steps of a plan that make the perils of one event set share their events."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from catspec.deal.schema import Deal
from catspec.errors import Site
from catspec.hazard.event_sets.mismatch import CannotShareError
from catspec.hazard.perils.sources import EventSource
from catspec.hazard.perils.table import TablePeril
from catspec.planner.workspace import Graph

if TYPE_CHECKING:
    from catspec.data.table import Table


def event_sets_of(deal: Deal) -> dict[str, str]:
    """The name of each peril's set."""
    return {name: peril.event_set or name for name, peril in deal.perils.items()}


def _warn_of_split_files(deal: Deal, tables: Mapping[str, Table], graph: Graph) -> None:
    sets, first_with = event_sets_of(deal), dict[str, str]()
    for name, peril in deal.perils.items():
        if isinstance(peril, TablePeril):
            table = tables[peril.data]
            other = first_with.setdefault(table.sha256, name)
            if sets[other] != sets[name]:
                graph.site("perils", name).warn(
                    f"this and the peril '{other}' both read {table.file}, but are priced as independent. If they "
                    f"have the same years or events, give this one `event_set: {sets[other]}`."
                )


def _share(name: str, members: Mapping[str, EventSource], site: Site) -> dict[str, EventSource]:
    from catspec.hazard.event_sets.share import share_events

    try:
        return share_events(name, members, site.warn)
    except CannotShareError as error:
        raise site.error(
            f"the perils '{error.first}' and '{error.second}' are in the event set '{name}', but cannot share events: "
            f"{error.reason}. Make them agree, or if they are independent give each an `event_set` of its own."
        ) from None


def shared_sources(
    deal: Deal, sources: Mapping[str, EventSource], tables: Mapping[str, Table], graph: Graph, *, refit: bool
) -> dict[str, EventSource]:
    """A peril that is alone in its set stays as it is. In a `refit`, a set's models all take the first's fit."""
    _warn_of_split_files(deal, tables, graph)
    shared, sets = dict(sources), event_sets_of(deal)
    for event_set in dict.fromkeys(sets.values()):
        names = sorted(name for name in sets if sets[name] == event_set)
        if len(names) > 1:
            members = {name: sources[names[0] if refit and not sources[name].is_table else name] for name in names}
            path = ("perils", next(name for name in reversed(names) if deal.perils[name].event_set), "event_set")
            found = graph.run(
                path,
                ("event set", event_set, *members.items()),
                partial(_share, event_set, members),
                action="model",
                description=f"share the events of {event_set} among {', '.join(names)}",
                needs=[f"perils.{name}" for name in names],
            )
            shared |= found or {}
    graph.stop_on_problems()
    return shared
