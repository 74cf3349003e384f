"""The parameters of a component as figures."""

from __future__ import annotations

import functools

from catspec.hazard.marginals.base import Marginal
from catspec.results.figure import Figure
from catspec.spec.component import Section


@functools.cache
def _keys(kind: type[Section]) -> dict[str, str]:
    return dict(zip(kind.model_fields, kind.key_names(), strict=True))


def given_parameters(component: Section) -> dict[str, Figure]:
    """The fields that hold one number, by their keys in a spec."""
    return {
        key: Figure.given(value)
        for name, key in _keys(type(component)).items()
        if isinstance(value := getattr(component, name), (int, float)) and not isinstance(value, bool)
    }


def marginal_parameters(marginal: Marginal) -> dict[str, Figure]:
    keys = [_keys(type(marginal))[name] for name in marginal.parameter_fields()]
    return {key: figure for key, figure in given_parameters(marginal).items() if key in keys}
