"""Price many random deals or funds, and list every figure on which catspec and the plain simulator disagree."""

import argparse
import signal
import sys
import time
import traceback
from collections import Counter
from pathlib import Path

from tests.oracle.compare import PATHS, compare, price, save
from tests.oracle.dated_deals import random_dated_deal
from tests.oracle.deals import random_wide_deal
from tests.oracle.funds import random_fund
from tests.oracle.rules import rules_of
from tests.oracle.shared_deals import random_shared_deal

FAULTS = ("that disagree", "that failed", "that failed a check", "not priced in time")


def _give_up(*_):
    raise TimeoutError


def _arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.oracle", description=__doc__)
    parser.add_argument("--deals", type=int, default=100, help="how many deals")
    parser.add_argument("--funds", type=int, help="how many funds, in place of deals")
    parser.add_argument("--seed", type=int, default=0, help="the first one's seed; the others follow it")
    parser.add_argument("--dated", action="store_true", help="deals with dates, seasons and known events")
    parser.add_argument("--shared", action="store_true", help="deals whose perils share events, dated or not")
    parser.add_argument("--paths", type=int, default=PATHS, help="paths in the first round")
    parser.add_argument("--engine", choices=["auto", "simulation"], default="auto")
    parser.add_argument("--effort", type=float, default=1, help="the share of its budget of work that auto gets")
    parser.add_argument("--timeout", type=float, default=30, help="processor seconds for catspec to price one")
    parser.add_argument("--show", action="store_true", help="also print each one's warnings and all its figures")
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="write each one's files to FOLDER/SEED")
    return parser.parse_args()


def _price_in_time(case, seed, arguments):
    signal.setitimer(signal.ITIMER_PROF, arguments.timeout)
    try:
        return price(case, seed, arguments.engine, arguments.paths, arguments.effort)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _make(seed, arguments):
    make = random_shared_deal if arguments.shared else random_dated_deal if arguments.dated else random_wide_deal
    case = (random_fund if arguments.funds else make)(seed)
    if arguments.save:
        (folder := arguments.save / str(seed)).mkdir(parents=True, exist_ok=True)
        path, on = save(case, folder)
        print(f"seed {seed}: catspec price {path}" + (f" --on {on}" if on else ""))
    return case


def _try(case, seed, arguments):
    """Print what is wrong with one deal or fund, and return what it adds to the counts."""
    try:
        results = _price_in_time(case, seed, arguments)
        compared, disagreements = compare(case, results, arguments.paths)
    except TimeoutError:
        print(f"seed {seed}: not priced within {arguments.timeout:g} s", flush=True)
        return {"not priced in time": 1}
    except Exception as error:
        print(f"seed {seed}: {traceback.format_exc() if arguments.show else repr(error)[:300]}", flush=True)
        return {"that failed": 1}
    if arguments.show:
        print(*results.warnings, *compared, sep="\n")
    failed_checks = [warning for warning in results.warnings if "failed a check" in warning.message]
    for warning in failed_checks:
        print(f"seed {seed}: {warning.path}: {warning.message}", flush=True)
    for pair in disagreements:
        print(f"seed {seed}: {pair}", flush=True)
    return {
        "partly simulated by catspec": int(results.provenance.paths is not None),
        "that failed a check": int(bool(failed_checks)),
        "that disagree": int(bool(disagreements)),
        "figures compared": len(compared),
        "exact figures compared": sum(pair.figure.method != "simulation" for pair in compared),
    }


def main():
    arguments, rules = _arguments(), Counter()
    kind = "funds" if arguments.funds else "deals"
    counts = Counter(dict.fromkeys([kind, *FAULTS], 0))
    signal.signal(signal.SIGPROF, _give_up)
    for seed in range(arguments.seed, arguments.seed + (arguments.funds or arguments.deals)):
        case = _make(seed, arguments)
        rules.update(f"with {rule}" for rule in rules_of(case))
        counts.update({kind: 1, **_try(case, seed, arguments)})
        if counts[kind] % 1000 == 0:
            print(f"{counts[kind]:,} {kind} done", file=sys.stderr)
    for what, count in (*sorted(rules.items()), *counts.items()):
        print(f"{count:>10,} {what}")
    print(f"{time.process_time():>10,.0f} seconds of processor time")
    return 1 if any(counts[fault] for fault in FAULTS) else 0


if __name__ == "__main__":
    sys.exit(main())
