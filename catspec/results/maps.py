"""What a map of some zones shows. Its detail is cut to what a page can show, so it is no record of the data."""

from typing import TypeAlias

from catspec.results.figure import Record

Line: TypeAlias = list[tuple[float, float]]
"""Longitudes and latitudes. Longitudes run on without a break across the map, so they may pass 180."""


class MarkedEvent(Record):
    """The main event of a past year with a loss."""

    year: int
    line: Line
    """Its point, or its track."""


class ZoneMap(Record):
    data: str
    """The entry of `data` that joins the zones."""
    bounds: tuple[float, float, float, float]
    """West, south, east and north."""
    zones: list[list[Line]]
    """For each zone that is drawn, its outlines, anticlockwise, and those of its holes, clockwise."""
    zone_count: int
    are_tracks: bool
    kept: list[Line]
    """The events that are in a zone and pass the entry's `where`, each as a point or a track."""
    kept_count: int
    others: list[Line]
    """The other events within the bounds."""
    thinned: bool
    """Whether events are left out for want of room, beyond those that would be drawn on top of another."""
    marked: list[MarkedEvent]
    """The worst first."""
