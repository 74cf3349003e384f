"""Numbers as analysts type them, and the field types that hold them."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator, Field


def parse_number(raw: Any) -> float:
    if isinstance(raw, str):
        text = raw.replace(",", "")
        if "/" in text:
            above, below = text.split("/")
            return float(above) / float(below)
        for suffix, power in (("%", -2), ("bp", -4), ("k", 3), ("m", 6), ("bn", 9)):
            if text.endswith(suffix):
                return float(f"{text.removesuffix(suffix)}e{power}")
    return float(raw)


Number = Annotated[float, BeforeValidator(parse_number)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Whole = Annotated[int, BeforeValidator(parse_number)]
InterestRate = Annotated[float, BeforeValidator(parse_number)]
"""May be negative. Above 1 it must be typed with `%` or `bp`."""
Share = Annotated[float, BeforeValidator(parse_number), Field(ge=0, le=1)]
"""A share or a probability, from 0 to 1."""
Name = str
"""Text chosen by the user, such as the name of a tranche. A bare number is taken as its text."""
