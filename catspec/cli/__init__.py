"""The command line: arguments in, one library call, text out."""

from __future__ import annotations

import gc
import os
import sys

BAD_INPUT = 2
_INTERNAL_ERROR = 3
_INTERRUPTED = 130


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name in another script must not stop a console that cannot show it
            stream.reconfigure(errors="backslashreplace")
    # What is imported lives to the end, and looking for garbage among it would take a tenth of a short run.
    gc.freeze()
    gc.set_threshold(100_000)
    from catspec.cli.app import app
    from catspec.cli.output import say, show_problems
    from catspec.errors import SpecError

    try:
        try:
            app(prog_name="catspec")
        finally:
            gc.freeze()
            sys.stdout.flush()
    except SpecError as error:
        show_problems(error.problems)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except MemoryError:
        say("error: this needs more memory than there is. Try a smaller table, or fewer events.")
        sys.exit(BAD_INPUT)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python fails again, flushing it at exit
        if not isinstance(error, BrokenPipeError):
            say(f"error: {error.strerror or error}{f': {error.filename}' if error.filename else ''}.")
        sys.exit(BAD_INPUT)
    except Exception:  # not status 1, which a script would take for a difference found
        sys.excepthook(*sys.exc_info())
        say("This is a fault in catspec or in a plug-in, not in your input.")
        sys.exit(_INTERNAL_ERROR)
