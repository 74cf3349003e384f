"""How the prices of several tranches move with each period of their tables, so that their sampling errors can be added.

All the tranches on one catalogue are tried on the same strata, and many of them on each block of paths.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from catspec.arrays import Floats
from catspec.caching import Memo
from catspec.engines.jobs import Answer, Rows, TrancheJob, triggers_of
from catspec.engines.sampling.errors import contract_moves, contract_sums, influences_on, strata_for
from catspec.engines.sampling.influence import Influences
from catspec.engines.simulation.draw import Block
from catspec.parallel import Workers

_FIGURES = ("price", "premium", "values")
_AT_ONCE = 16
"""Tranches to a block. Each takes some megabytes while it is worked on."""

_Batch = tuple[Hashable, Influences, Sequence[TrancheJob]]


def _batches(jobs: Sequence[TrancheJob], memo: Memo) -> Iterator[_Batch]:
    by_catalogue = defaultdict[Hashable, dict[TrancheJob, Influences]](dict)
    for job in jobs:
        for own in influences_on(triggers_of(job), memo):
            by_catalogue[own.catalogue.stream, own.catalogue.tables][job] = own
    for key, found in by_catalogue.items():
        catalogue = next(iter(found.values())).catalogue
        strata = strata_for(catalogue, {each.index: each for job in found for each in triggers_of(job)}.values())
        alike = defaultdict[Hashable, list[TrancheJob]](list)
        for job, own in found.items():
            alike[own.years, own.events, own.is_alone].append(job)
        for group in alike.values():
            influences = replace(found[group[0]], catalogue=catalogue, strata=strata)
            yield from ((key, influences, group[at : at + _AT_ONCE]) for at in range(0, len(group), _AT_ONCE))


def _moves(answers: Mapping[TrancheJob, Answer], batch: _Batch) -> list[Rows]:
    _, influences, jobs = batch

    def sums(block: Block) -> dict[tuple[TrancheJob, str], Floats]:
        return {(job, name): own for job in jobs for name, own in contract_sums(job, block).items()}

    found = defaultdict[TrancheJob, dict[str, tuple[Floats, Floats]]](dict)
    for (job, name), own in influences.expectations(sums).items():
        found[job][name] = own
    each = (contract_moves(job, answers[job], influences, found.pop(job)) for job in jobs)
    return [{name: moves[name] for name in _FIGURES} for moves in each]


def joint_moves(
    answers: Mapping[TrancheJob, Answer], memo: Memo, workers: Workers
) -> dict[TrancheJob, dict[Hashable, Rows]]:
    """For each job and each catalogue under it, the weighted moves of its price, premium and present values."""

    def work() -> dict[TrancheJob, dict[Hashable, Rows]]:
        batches, found = list(_batches(list(answers), memo)), {job: dict[Hashable, Rows]() for job in answers}
        for (key, _, jobs), moves in zip(batches, workers.in_threads(partial(_moves, answers), batches), strict=True):
            for job, own in zip(jobs, moves, strict=True):
                found[job][key] = own
        return found

    return memo(("joint moves", *((job, answer.values["loss"].tobytes()) for job, answer in answers.items())), work)
