"""Finds possum's folders among the user's, as the XDG Base Directory Specification has them."""

import os
from pathlib import Path

from possum.io.outputs import OutputError

CACHE, DATA = ("XDG_CACHE_HOME", "~/.cache"), ("XDG_DATA_HOME", "~/.local/share")


def user_folder(variable: str, usual: str) -> Path:
    """Return possum's folder under the one that a variable names, or else under the usual one.

    A relative path does not count, as the specification says. The folder may not exist. Raises
    OutputError if there is no home either.
    """
    for base in (os.environ.get(variable, ""), os.path.expanduser(usual)):
        if os.path.isabs(base):
            return Path(base, "possum")
    raise OutputError(f"there is no home folder for {usual}; set {variable}")
