"""A note's worth on a day, at the model's price or at a quote that may be of another day."""

from tests.oracle.simulator.events import drawer
from tests.oracle.simulator.note import Note
from tests.oracle.simulator.note_figures import NoteFigures
from tests.oracle.simulator.timeline import as_date, timeline_of


def on_day(spec, name, day):
    """The spec with what is known on a day. Its fixings hold only until the coupon of their own period is paid."""
    valuation, tranche = spec.get("valuation", {}), spec["tranches"][name]
    events = [row for row in valuation.get("events", ()) if as_date(row["date"]) <= day]
    moved = spec | {"valuation": {"date": day, "events": events}}
    periods = timeline_of(moved).accrual_periods(tranche, tranche.get("coupon") or {})
    own_day, today = timeline_of(spec).today, timeline_of(moved).today
    if any(start <= min(own_day, today) and (own_day < end or end == periods[-1][1]) for start, end in periods):
        moved["valuation"]["fixings"] = valuation.get("fixings", {})
    return moved


class Mark:
    """Amounts are shares of the original notional."""

    def __init__(self, spec, name, rng, quote=None, as_quoted=None):
        """`as_quoted` is the spec on the quote's own day, if that is another."""
        self.note = Note(spec, name, timeline_of(spec), rng)
        self.figures, self.quote = NoteFigures(self.note), quote and float(quote.removesuffix("%")) / 100
        self.quoted = Mark(as_quoted, name, rng, quote) if quote and as_quoted else None

    def outcomes(self, draw, paths, rng):
        found = self.note.outcomes(draw, paths, rng)
        if self.quoted:
            then = self.quoted.note
            own = then.outcomes(drawer(then.spec, then.timeline, paths, rng), paths, rng)
            found |= {f"quoted {key}": rows for key, rows in own.items()}
        return found

    def gap(self, outcomes):
        """The quote's implied premium less the model's, on the quote's own day."""
        if self.quoted:
            own = {key.removeprefix("quoted "): rows for key, rows in outcomes.items() if key.startswith("quoted ")}
            return self.quoted.gap(own)
        return self.figures.implied_premium(outcomes, self.value(outcomes)) - self.figures.premium(outcomes)

    def value(self, outcomes):
        """With accrued interest."""
        if self.quote and not self.quoted:
            return self.quote * self.figures.outstanding + self.figures.accrued
        premium = self.figures.premium(outcomes) + (self.gap(outcomes) if self.quote else 0.0)
        return self.figures.present_values(outcomes, premium).sum()
