"""What every coupon offers."""

from abc import abstractmethod
from typing import Annotated, ClassVar, Literal

from pydantic import BeforeValidator

from catspec.arrays import Floats
from catspec.contracts.calendars import DayCount
from catspec.contracts.layers.steps import StepEdge, Steps
from catspec.contracts.piecewise import Piecewise
from catspec.spec.component import Component, RateName, Section, Slot, TriggerName
from catspec.spec.dates import Date
from catspec.spec.numbers import NonNegative, whole_if_digits

Fixing = Literal["start", "end"]


class ScaleStep(StepEdge):
    """One step of a coupon's scale."""

    times: NonNegative
    """The multiplier on this step."""


class Scale(Section):
    """A multiplier on the coupon. It depends on a trigger's value so far in the year of the payment, or so far in the
    term for a term basis."""

    trigger: TriggerName
    """The trigger that is read. For `occurrence`, the year's largest event."""
    steps: Steps[ScaleStep]
    """Ascending `{above: x, times: y}` or `{at_least: x, times: y}`."""
    base: NonNegative = 1.0
    """The multiplier below the first step."""

    def piecewise(self) -> Piecewise:
        return Piecewise.of(self.base, *(step.piece(step.times) for step in self.steps))


class Coupon(Component):
    """The interest that a tranche pays. A subclass gives `interest`, and `floats_on` if it follows an index."""

    kind: ClassVar[str] = "coupon"
    linear: ClassVar[bool] = False
    """Whether `interest` is linear in what the index earns. If not, a floating coupon is simulated."""

    per_year: Annotated[Literal[1, 2, 4, 12], BeforeValidator(whole_if_digits)] = 1
    """The number of periods in a year. Each is paid at its end."""
    day_count: DayCount | None = None
    """In a dated deal, how a period's days make a fraction of a year; by default `act/360`. `30/360` is the bond
    basis, and `act/act` is ISDA's."""
    first_payment: Date | None = None
    """In a dated deal, the first payment date, if the first period is a long one or the dates are off the
    maturity's cycle. They then run forward from it, and the last period is short."""
    end_of_month: bool | None = None
    """In a dated deal, whether a cycle of dates that starts on a month's last day keeps to months' last days. By
    default it does not."""
    accrual: Literal["adjusted", "unadjusted"] | None = None
    """In a dated deal, the dates between which interest accrues: the payment dates as they have moved for holidays
    (`adjusted`, the default), or as they were before that (`unadjusted`)."""
    accrues_on: Literal["opening", "closing", "original"] = "opening"
    """The principal that earns: what is left at the period's opening or closing, or the original notional."""
    scale: Scale | None = None
    """A multiplier that depends on a trigger."""
    reinvest: RateName | None = None
    """Holds the coupons back until maturity. They grow at the rate with this name, and are paid then."""

    @abstractmethod
    def interest(self, start: Floats, end: Floats, earned: Floats) -> Floats:
        """What one unit of principal is paid for a period, given what the index earned over it.

        `end - start` is the period's year fraction. In a dated deal it is also asked for the part that has accrued.
        """

    def why_not_linear(self) -> str | None:
        """Why its expectation on a random index takes simulation, if it does."""
        return None if self.linear else f"the coupon '{self.type}' is not linear in its index"

    def margin(self) -> float:
        """The fixed rate or the spread, from which the par spread is measured."""
        return 0.0

    def floats_on(self) -> tuple[str, Fixing] | None:
        """The name of the index, and when in a period a quoted index is read."""
        return None


AnyCoupon = Annotated[Coupon, Slot("coupon")]
