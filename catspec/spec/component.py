"""The base of every part of a spec, and the slot that a registered component fills."""

from __future__ import annotations

import builtins
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler
from pydantic_core import core_schema

from catspec import registry
from catspec.errors import did_you_mean


class Invalid(ValueError):
    """Raised in a validator to point at a key inside the mapping being checked."""

    def __init__(self, message: str, *keys: str | int) -> None:
        super().__init__(message)
        self.keys = keys


class Section(BaseModel):
    """A mapping of a spec. Its fields are the YAML keys, and the string under each field is its manual entry."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, serialize_by_alias=True)


class Component(Section):
    """A section chosen by its `type` key. A subclass names itself with `type: Literal["name"] = "name"`."""

    kind: ClassVar[str]
    example: ClassVar[str] = ""
    """The component as it would stand in a spec, in one line of YAML."""

    type: str

    @classmethod
    def fit_form(cls) -> builtins.type[Section] | None:
        """The keys it takes when `fit` stands in place of its parameters; None if it cannot be fitted."""
        return None

    @classmethod
    def given_form(cls) -> builtins.type[Section] | None:
        """The keys it takes with given parameters; None if it can only be fitted."""
        return cls


@dataclass(frozen=True)
class Slot:
    """Marks a field that holds any registered component of one kind: `Annotated[Layer, Slot("layer")]`."""

    kind: str
    default: str | None = None
    """The type meant when none is named."""

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self._validate, serialization=core_schema.any_schema())

    def _validate(self, raw: Any) -> Section:
        if isinstance(raw, Section):
            return raw
        known = registry.components(self.kind)
        if isinstance(raw, str):
            raw = {"type": raw}
        if not isinstance(raw, Mapping):
            raise Invalid(f"expected a {self.kind}, such as {{type: {next(iter(known))}, ...}}.")
        name = raw.get("type", self.default)
        if not isinstance(name, str) or name not in known:
            hint = did_you_mean(str(name), known)
            raise Invalid(f"'{name}' is not a type of {self.kind}.{hint} The types are {', '.join(known)}.", "type")
        given, fitted = known[name].given_form(), known[name].fit_form()
        form = fitted if fitted and ("fit" in raw or not given) else given
        return form.model_validate({**raw, "type": name})
