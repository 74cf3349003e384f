"""What a deal's spec states, as its results hold it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from catspec.results.pricing import LayerTerms, TrancheTerms
from catspec.results.run import Results


def stated(results: Results, *path: str) -> Mapping[str, Any]:
    """A part of the resolved spec; empty if there is none."""
    found: Any = results.provenance.spec
    for key in path:
        found = found.get(key) if isinstance(found, Mapping) else None
    return found if isinstance(found, Mapping) else {}


def is_study(results: Results) -> bool:
    """Whether there is nothing to price."""
    return not (results.tranches or results.covers)


def sections(terms: TrancheTerms) -> list[LayerTerms]:
    """A tranche's layers: none if its principal is protected, and usually one."""
    if terms.sections or terms.trigger is None:
        return terms.sections or []
    return [LayerTerms(**{key: getattr(terms, key) for key in LayerTerms.model_fields})]
