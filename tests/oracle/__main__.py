"""Price many random deals, and list every figure on which catspec and the plain simulator disagree."""

import argparse
import pprint
import signal
import sys
import time
import traceback
from collections import Counter

from tests.oracle.compare import PATHS, compare, price
from tests.oracle.dated_deals import random_dated_deal
from tests.oracle.deals import random_wide_deal
from tests.oracle.shared_deals import random_shared_deal

FAULTS = ("deals that disagree", "deals that failed", "deals that failed a check", "deals not priced in time")


def _give_up(*_):
    raise TimeoutError


def _arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.oracle", description=__doc__)
    parser.add_argument("--deals", type=int, default=100, help="how many deals")
    parser.add_argument("--seed", type=int, default=0, help="the first deal's seed; the others follow it")
    parser.add_argument("--dated", action="store_true", help="deals with dates, seasons and known events")
    parser.add_argument("--shared", action="store_true", help="deals whose perils share events, dated or not")
    parser.add_argument("--paths", type=int, default=PATHS, help="paths in the first round")
    parser.add_argument("--engine", choices=["auto", "simulation"], default="auto")
    parser.add_argument("--effort", type=float, default=1, help="the share of its budget of work that auto gets")
    parser.add_argument("--timeout", type=float, default=30, help="processor seconds for catspec to price one deal")
    parser.add_argument("--show", action="store_true", help="also print each deal, its warnings and all its figures")
    return parser.parse_args()


def _price_in_time(spec, seed, arguments):
    signal.setitimer(signal.ITIMER_PROF, arguments.timeout)
    try:
        return price(spec, seed, arguments.engine, arguments.paths, arguments.effort)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _try(seed, arguments):
    """Print what is wrong with one deal, and return what it adds to the counts."""
    make = random_shared_deal if arguments.shared else random_dated_deal if arguments.dated else random_wide_deal
    spec = make(seed)
    if arguments.show:
        pprint.pp(spec, width=120)
    try:
        results = _price_in_time(spec, seed, arguments)
        compared, disagreements = compare(spec, results, arguments.paths)
    except TimeoutError:
        print(f"seed {seed}: not priced within {arguments.timeout:g} s", flush=True)
        return {"deals not priced in time": 1}
    except Exception as error:
        print(f"seed {seed}: {traceback.format_exc() if arguments.show else repr(error)[:300]}", flush=True)
        return {"deals that failed": 1}
    if arguments.show:
        print(*results.warnings, *compared, sep="\n")
    failed_checks = [warning for warning in results.warnings if "failed a check" in warning.message]
    for warning in failed_checks:
        print(f"seed {seed}: {warning.path}: {warning.message}", flush=True)
    for pair in disagreements:
        print(f"seed {seed}: {pair}", flush=True)
    return {
        "deals partly simulated by catspec": int(results.provenance.paths is not None),
        "deals that failed a check": int(bool(failed_checks)),
        "deals that disagree": int(bool(disagreements)),
        "figures compared": len(compared),
        "exact figures compared": sum(pair.figure.method != "simulation" for pair in compared),
    }


def main():
    arguments, counts = _arguments(), Counter(dict.fromkeys(["deals", *FAULTS], 0))
    signal.signal(signal.SIGPROF, _give_up)
    for seed in range(arguments.seed, arguments.seed + arguments.deals):
        counts.update({"deals": 1, **_try(seed, arguments)})
        if counts["deals"] % 1000 == 0:
            print(f"{counts['deals']:,} deals done", file=sys.stderr)
    for what, count in counts.items():
        print(f"{count:>10,} {what}")
    print(f"{time.process_time():>10,.0f} seconds of processor time")
    return 1 if any(counts[fault] for fault in FAULTS) else 0


if __name__ == "__main__":
    sys.exit(main())
