"""Writes and reads the files that one job hands on to the next."""

import json
from typing import Any

from possum.errors import PossumError
from possum.io.outputs import text_output


def save_json(path: str, value: object) -> None:
    """Write a value to a JSON file."""
    with text_output(path) as file:
        json.dump(value, file)


def load_json(path: str) -> Any:
    """Return the value in a JSON file. Raises a ``PossumError`` if the file is damaged."""
    with open(path) as file:
        try:
            return json.load(file)
        except ValueError:
            raise PossumError(f"{path}: damaged; delete it, and run the workflow again") from None
