"""Timing one call, in whichever environment it runs."""

import json
import resource
import sys
import time
from collections.abc import Callable, Mapping


def serve(cases: Mapping[str, Callable[..., Callable[[], object]]]) -> None:
    """Run the case named on the command line: `CASE REPEATS [ARGUMENT...]`. Prints its best time and its answer."""
    name, repeats, *arguments = sys.argv[1:]
    print_best(cases[name](*arguments), int(repeats))


def print_best(call: Callable[[], object], repeats: int) -> None:
    seconds, cpu, answer = float("inf"), float("inf"), None
    for _ in range(repeats):
        used, start = time.process_time(), time.perf_counter()
        answer = call()
        seconds, cpu = min(seconds, time.perf_counter() - start), min(cpu, time.process_time() - used)
    print(json.dumps({"seconds": seconds, "cpu": cpu, "answer": answer, "megabytes": _peak_megabytes()}))


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
