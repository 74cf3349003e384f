"""A deal's terms as they stand on its valuation date."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from catspec.reporting.stated import stated
from catspec.results.dates import DatesResult
from catspec.results.run import Results


def as_list(layer: Any) -> list[Mapping[str, Any]]:
    """The `layer` of a tranche or of a reset in the resolved spec, with an entry for each section."""
    return layer if isinstance(layer, list) else [layer] if layer else []


def resets(results: Results, name: str) -> list[Mapping[str, Any]]:
    return list(stated(results, "tranches", name).get("resets") or ())


def running_period(dates: DatesResult) -> int | None:
    """The place of the first risk period that has not ended."""
    today = dates.figures_of or dates.valuation
    return next((n for n, period in enumerate(dates.risk_periods) if period.risk_to >= today), None)


def has_days_off_risk(dates: DatesResult) -> bool:
    """Whether every risk period is shorter than a year."""
    return all((period.risk_to - period.risk_from).days < 364 for period in dates.risk_periods)


def is_at_risk(results: Results, name: str) -> bool:
    """Whether a tranche has a day at risk still to come."""
    return results.dates is None or any(year.risk_from for year in results.tranches[name].by_year)


def stated_layers(results: Results, name: str) -> list[Mapping[str, Any]]:
    """Each section's keys, after the resets up to the start of the running risk period."""
    layers, years = as_list(stated(results, "tranches", name).get("layer")), results.tranches[name].by_year
    start = (years and years[0].risk_from) or (results.dates and results.dates.valuation)
    for reset in resets(results, name):
        if reset.get("layer") and reset["date"] <= str(start):
            layers = [{**layer, **change} for layer, change in zip(layers, as_list(reset["layer"]), strict=True)]
    return layers


def matured(results: Results) -> list[str]:
    """The tranches that have been repaid, and so have no results."""
    return [name for name in stated(results, "tranches") if results.dates and name not in results.tranches]
