"""Timing one call, in whichever environment it runs."""

import json
import resource
import sys
import time
from collections.abc import Callable, Mapping


def serve(cases: Mapping[str, Callable[..., Callable[[], object]]]) -> None:
    """Run the case named on the command line: `CASE REPEATS [ARGUMENT...]`. Prints its best time and its answer."""
    name, repeats, *arguments = sys.argv[1:]
    call, best, answer = cases[name](*arguments), float("inf"), None
    for _ in range(int(repeats)):
        start = time.perf_counter()
        answer = call()
        best = min(best, time.perf_counter() - start)
    print(json.dumps({"seconds": best, "answer": answer, "megabytes": _peak_megabytes()}))


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
