"""Logs for ``possum run`` whether possum took each search over, and if not, why."""

import os
from contextlib import suppress

LOG_VARIABLE = "POSSUM_RUN_LOG"
TAKEN_OVER = "taken over"
TOO_SMALL = "too small to gain"
REFUSED = "that possum could not do, so HMMER did"
UNFIT = "of a kind that only pyhmmer can do"


def note(outcome: str) -> None:
    """Append a search's outcome to the file that POSSUM_RUN_LOG names, if any, ignoring errors."""
    if path := os.environ.get(LOG_VARIABLE):
        with suppress(OSError), open(path, "a") as log:
            log.write(f"{outcome}\n")
