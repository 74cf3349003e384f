"""Random funds: a few dated and undated deals on shared catalogues and models, with known events and quotes."""

from datetime import date

from tests.oracle.deals import ONE_VARIABLE_WIDE, TWO_VARIABLES
from tests.oracle.shared_deals import OF_COLUMNS, SharedDatedDice
from tests.oracle.simulator.fund import FundFiles
from tests.oracle.simulator.marks import on_day
from tests.oracle.simulator.timeline import DAY, Dates
from tests.random_deals import PREMIUMS

FX = {"EUR": 1.17, "JPY": 0.0068}


class Tables:
    """A catalogue, from which each deal takes tables of its own or those that another deal has."""

    needs_whole_years = False

    def __init__(self, name, dice):
        self.name, self.dice, self.files = name, dice, {}
        self.catalogue, self.keys = dice.catalogue()
        self.keys |= dice.season() if dice.chance(0.5) else {}
        self.is_recognisable = dice.chance(0.4)

    def peril(self, name):
        """The peril, its data and an index."""
        dice = self.dice
        if not self.files or dice.chance(0.7):
            take = dice.recognisable_part if self.is_recognisable else dice.part
            self.files[f"{self.name}_table_{len(self.files)}"] = take(self.catalogue, self.keys)
            file = [*self.files][-1]
        else:
            file = dice.pick(*self.files)
        (table, keys), is_stated = self.files[file], name != self.name and not self.is_recognisable
        peril = keys | {"data": file} | ({"event_set": self.name} if is_stated or dice.chance(0.2) else {})
        return (
            peril,
            {file: table},
            dice.pick(dice.pick(*ONE_VARIABLE_WIDE), "loss", dice.pick(*OF_COLUMNS, *TWO_VARIABLES)),
        )


class Model:
    def __init__(self, name, dice):
        self.name, self.definition = name, {}
        while "marginals" not in self.definition:
            self.data = {}
            self.definition, self.index = dice.peril(f"{name}_sample", self.data)
        if dice.chance(0.25):
            self.definition["frequency"] = {"type": "negative_binomial", "mean": 1.5, "variance": 6}
        frequency = self.definition["frequency"]
        self.needs_whole_years = frequency["type"] == "fixed" and frequency.get("timing") != "anytime"

    def peril(self, name):
        return self.definition | ({} if name == self.name else {"event_set": self.name}), self.data, self.index


class FundDice(SharedDatedDice):
    def __init__(self, seed):
        super().__init__(seed)
        self.today = self.pick(
            date(2027, 1, 1), date(2027, 7, 1), *(date(2026, 1, 1) + self.days(0, 1000) for _ in range(8))
        )
        names = ("wind", "quake", "flood")[: self.pick(1, 1, 2, 2, 3)]
        self.sources = [self.pick(Tables, Tables, Model)(name, self) for name in names]
        self.days_of_events = {name: [self.today - int(k) * DAY for k in self.days_ago()] for name in names}
        self.pasts = {name: self.past() for name in names} if self.chance(0.4) else {}
        self.covered = {}
        """The source of each peril of the deal that is being made."""

    def days_ago(self):
        return self.rng.choice(self.pick(40, 300), self.pick(0, 0, 1, 2, 4), replace=False)

    def issue(self):
        return self.today + self.days(1, 200) if self.chance(0.12) else self.today - self.days(0, 600)

    def hazard(self):
        data, perils, index = {}, {}, {}
        for name, source in self.covered.items():
            perils[name], own, index[name] = source.peril(name)
            data |= own
        return {"data": data, "perils": perils}, index

    def cover_sources(self, number):
        """One or two, each by one or two perils, under the source's own name or another."""
        self.covered = {}
        for position in self.rng.permutation(len(self.sources))[: self.pick(1, 1, 1, 2)]:
            source = self.sources[position]
            for name in self.rng.permutation([source.name, f"{source.name}_{number}"]).tolist()[: self.pick(1, 1, 2)]:
                self.covered[name] = source

    def add_events(self, spec):
        """The fund's events, each with a size of this deal's own."""
        events, first = [], spec["dates"]["issue"]
        for peril, source in self.covered.items():
            days = [day for day in self.days_of_events[source.name] if day >= first and self.chance(0.8)]
            events += [self.known_event(spec, peril, day) for day in days]
        fixings = self.fixings(spec["tranches"]["A"].get("coupon", {}))
        own_day = max([self.today - self.days(0, 60), first, *(event["date"] for event in events)])
        spec["valuation"] = {"date": own_day, "events": events} | fixings
        while events and self.share_lost(on_day(spec, "A", self.today)) > 0.9:
            events.pop()

    def held_deal(self, number):
        self.cover_sources(number)
        dated, heading = self.chance(0.75), {"catspec": 1, "name": f"deal {number}"}
        self.whole_years = (
            not dated or any(each.needs_whole_years for each in self.covered.values()) or self.chance(0.4)
        )
        spec = self.dated_deal(heading | {"currency": self.pick("USD", "USD", *FX)}, dated)
        if dated and Dates(spec).written_maturity(spec["tranches"]["A"]) < self.today + 10 * DAY:
            return self.held_deal(number)
        spec["pricing"]["premium"] = self.pick(*PREMIUMS[:4])
        spec["tranches"]["A"].pop("premium", None)
        if dated:
            self.add_events(spec)
        if self.pasts and self.chance(0.85):
            self.add_history(spec, {peril: f"{each.name}_past" for peril, each in self.covered.items()})
            spec["data"] |= {f"{each.name}_past": self.pasts[each.name] for each in self.covered.values()}
        return spec

    def holding(self, file):
        holding = {"deal": file, "face": round(self.between(5, 45) + self.rng.random() / 100, 5)}
        if self.chance(0.5):
            holding["quote"] = f"{self.between(70, 105)}%"
            holding |= self.pick({}, {"quote_date": self.today - self.days(1, 150)})
        return holding

    def move_sets_to(self, holding, deal):
        """The holding states the event set of a deal's only peril, in place of the deal."""
        (name, peril), *others = deal["perils"].items()
        if "event_set" in peril and not others:
            holding["event_sets"] = {name: peril.pop("event_set")}


def random_fund(seed):
    dice = FundDice(seed)
    deals = {f"deal{number}.yaml": dice.held_deal(number) for number in range(dice.pick(1, 2, 3, 3, 4, 5))}
    holdings = {file.removesuffix(".yaml"): dice.holding(file) for file in deals}
    if dice.chance(0.2):
        holdings["lot"] = dice.holding("deal0.yaml")
    elif dice.chance(0.4):
        dice.move_sets_to(holdings["deal0"], deals["deal0.yaml"])
    written = dice.today - dice.days(1, 90) if dice.chance(0.15) else dice.today
    portfolio = {"date": written, "fx": FX, "quantiles": [dice.pick(0.5, 0.8), 0.95], "holdings": holdings}
    spec = {"catspec": 1, "name": f"random fund {seed}", "currency": "USD", "portfolio": portfolio}
    return FundFiles(spec, deals, None if written == dice.today else dice.today)
