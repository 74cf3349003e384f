"""Random deals whose perils share an event set, on tables with several columns, calendar years and rows to add up."""

import numpy as np

from tests.oracle.dated_deals import DatedDice, random_dated_deal
from tests.oracle.deals import ONE_VARIABLE_WIDE, TWO_VARIABLES, WideDice, random_wide_deal

OF_COLUMNS = ["size", "loss * size / 20", "where(size > 10, loss, 0)", "size - 5"]


class SharedDice(WideDice):
    def catalogue(self):
        """The rows from which each table of a set takes some, and the keys of its perils."""
        kind = self.pick("years", "years", "years", "events")
        table, keys = self.year_table(repeats=False) if kind == "years" else self.event_table()
        return table | {"event": np.arange(len(table["loss"]))}, keys

    def own_losses(self, catalogue, rows):
        """Some rows, with losses of their own. An uncertain loss may keep its figures, or only its shape."""
        table = {name: cells[rows] for name, cells in catalogue.items()} | {"size": self.losses(len(rows))}
        if "exposure" not in table:
            return table | {"loss": self.losses(len(rows))}
        factors = self.rng.choice([1, 0.7, 1.5], len(rows)) if self.chance(0.7) else 1
        sd = sum(table.pop(name, 0) for name in ("sd", "sdi", "sdc"))
        return table | {name: factors * table[name] for name in ("loss", "exposure")} | self.split(factors * sd)

    def recognisable_part(self, catalogue, keys):
        """A catalogue's first events, so that of any two such tables, one holds all the events of the other."""
        count = len(catalogue["loss"])
        return self.own_losses(catalogue, np.arange(self.pick(count, (count + 1) // 2))), keys

    def part(self, catalogue, keys):
        """Some of a catalogue's events, with losses of their own. Some events may stand on two rows."""
        count = len(catalogue["loss"])
        rows = np.flatnonzero(self.rng.random(count) < self.pick(0.4, 0.8, 1)) if count > 2 else np.arange(count)
        rows = rows if len(rows) else np.arange(1)
        if self.chance(0.25):
            rows = np.append(rows, self.rng.choice(rows, len(rows) // 2 + 1))
            keys = keys | self.pick({}, {"summaries": "add"}, {"summaries": "add"})
        table = self.own_losses(catalogue, rows)
        if "month" not in table and self.chance(0.2):
            table.pop("day", None)
        return table, keys

    def unstate_sets(self, perils, data, catalogue):
        """Make the tables such that catspec can tell that they are one catalogue, and leave it to do so. Or else
        state that they are apart."""
        style = self.pick("matching", "matching", "one stated", "one file", "apart")
        for name, peril in perils.items():
            data[name], _ = self.recognisable_part(*catalogue)
            for key in ("event_set", "summaries"):
                peril.pop(key, None)
            peril |= {"event_set": f"{name}s"} if style == "apart" or (style, name) == ("one stated", "wind") else {}
            if style == "one file" and peril["type"] == "year_table":
                del data[name]["event"]
                data["wind"], peril["data"] = data.pop(name), "wind"

    def hazard(self):
        """Two or three perils of one set, and at times one more that is independent of them."""
        data, perils, index = {}, {}, {}
        model, own_index = self.peril("first", data)
        season = {"season": model["season"]} if "season" in model else {}
        catalogue = None if "marginals" in model and self.chance(0.25) else self.catalogue()
        for name in ("wind", "surge", "rain")[: self.pick(1, 2, 2, 2, 3)]:
            if catalogue:
                data[name], keys = self.part(*catalogue)
                perils[name] = keys | season | {"data": name, "event_set": "storms"}
                index[name] = self.pick(self.pick(*ONE_VARIABLE_WIDE), "loss", self.pick(*OF_COLUMNS, *TWO_VARIABLES))
            else:
                perils[name], index[name] = model | {"event_set": "storms"}, self.pick(own_index, "0.5 * loss")
        if catalogue and self.chance(0.35):
            self.unstate_sets(perils, data, catalogue)
        if self.chance(0.2):
            perils["quake"], index["quake"] = self.peril("quake", data)
        return {"data": data, "perils": perils}, index

    def trigger(self, index, *bases):
        """At times on only some of the perils, so that a layer and a scale or cover meet through the set alone."""
        if self.chance(0.35):
            index = {name: index[name] for name in self.rng.permutation(list(index)).tolist()[: self.pick(1, 2)]}
        return super().trigger(index, *bases)


class SharedDatedDice(SharedDice, DatedDice):
    pass


def random_shared_deal(seed):
    """Every other one is dated."""
    return random_dated_deal(seed, SharedDatedDice) if seed % 2 else random_wide_deal(seed, SharedDice)
