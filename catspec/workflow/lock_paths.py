"""Where a spec's lock file is."""

from __future__ import annotations

import os
from pathlib import Path

from catspec.deal.portfolio import Portfolio
from catspec.deal.schema import Deal
from catspec.errors import Problem, SpecError

LOCK_SUFFIX = ".lock.json"


def beside(spec: Path) -> Path:
    return spec.parent / (spec.stem + LOCK_SUFFIX)


def lock_path(deal: Deal | Portfolio, path: str | os.PathLike[str] | None) -> Path:
    if path is not None:
        if Path(path).suffix.lower() != ".json":
            raise SpecError(Problem((), f"a lock file's name ends in .json, and {path} does not."))
        return Path(path)
    if deal._origin.file is None:
        raise SpecError(Problem((), "this deal has no file for a lock file to go beside. Give the lock file's path."))
    return beside(deal._origin.file)
