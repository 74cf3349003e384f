"""A tranche: one note, with its layer and its coupon."""

from typing import Annotated

from pydantic import Discriminator, Field, Tag, ValidationInfo, field_validator

from catspec.contracts.coupons.base import AnyCoupon, Coupon
from catspec.contracts.coupons.fixed import FixedCoupon
from catspec.contracts.layers.base import AnyLayer, Layer
from catspec.contracts.resets import Reset
from catspec.market.premiums.base import AnyPremium
from catspec.spec.component import Invalid, Section
from catspec.spec.dates import Date
from catspec.spec.numbers import Positive

_Layers = Annotated[
    Annotated[AnyLayer, Tag("(one)")]
    | Annotated[tuple[AnyLayer, ...], Field(min_length=1, max_length=20), Tag("(each)")],
    Discriminator(lambda raw: "(each)" if isinstance(raw, list | tuple) else "(one)"),
]


_NO_COUPON = FixedCoupon.model_construct(rate=0.0)


def _as_sections(layer: Layer | tuple[Layer, ...] | None) -> tuple[Layer, ...]:
    return (layer,) if isinstance(layer, Layer) else layer or ()


def _check_margin(reset: Reset, coupon: Coupon | None) -> None:
    given = "rate" if reset.spread is None else "spread"
    if coupon is None:
        raise Invalid(f"a zero-coupon note has no `{given}` to reset.", given)
    if given != (wanted := "spread" if coupon.floats_on() else "rate"):
        raise Invalid(f"a {coupon.type} coupon has no `{given}`. Write `{wanted}`.", given)


class Tranche(Section):
    """A note. Its windows' losses add up, capped at 100%, and what is left is repaid at maturity."""

    notional: Positive
    """The principal at issue, in the spec's currency."""
    layer: _Layers | None = None
    """How a trigger writes the principal down. With a list of layers, called sections, their losses add up.
    Without a layer the principal is protected."""
    coupon: AnyCoupon | None = None
    """The interest paid. Without it the note is zero-coupon."""
    premium: AnyPremium | None = None
    """The risk premium of this tranche, in place of the one in `pricing`."""
    maturity: Date | None = None
    """In a dated deal, a maturity of its own, before the deal's."""
    risk_to: Date | None = None
    """In a dated deal, its own last day at risk. By default the deal's, or the day before its own maturity."""
    resets: tuple[Reset, ...] | None = Field(None, max_length=200)
    """In a dated deal, changes to its layer and its spread or rate, in order of date."""

    @field_validator("resets")
    @classmethod
    def _can_be_applied(cls, resets: tuple[Reset, ...] | None, info: ValidationInfo) -> tuple[Reset, ...] | None:
        if not resets or not {"layer", "coupon"} <= info.data.keys():
            return resets or None
        layers, read = _as_sections(info.data["layer"]), list[Reset]()
        for number, reset in enumerate(resets):
            try:
                if read and reset.date <= read[-1].date:
                    raise Invalid(f"resets must be in order of date, but {reset.date} follows {read[-1].date}.", "date")
                if reset.margin is not None:
                    _check_margin(reset, info.data["coupon"])
                layers = reset.changed(layers)
            except Invalid as error:
                raise Invalid(str(error), number, *error.keys) from None
            read.append(reset.as_read(layers))
        return tuple(read)

    def paying(self) -> Coupon:
        """The coupon; for a zero-coupon note a yearly one of 0, whose par rate is the note's par spread."""
        return self.coupon or _NO_COUPON

    @property
    def layers(self) -> tuple[Layer, ...]:
        """Its sections, as they are at issue."""
        return _as_sections(self.layer)

    def triggers(self) -> list[str]:
        """The names of the triggers that it reads."""
        return [part.trigger for part in (*self.layers, self.coupon and self.coupon.scale) if part]
