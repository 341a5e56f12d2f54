"""Reads a library's description: a TOML file that says where its files are, and its rules."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from possum.errors import PossumError
from possum.io.streams import PathLike, open_source
from possum.io.text import text_lines
from possum.library import installed
from possum.library.curation import RULES

# What a file can be for. The largest comes last, so that trouble with the others shows sooner.
ROLES = ("checksums", "release", "thresholds", "clans", "terms", "families")
SUFFIX = ".toml"
_BUILT_IN = Path(__file__).with_name("descriptions")
Tests = Mapping[str, tuple[Callable[[Any], bool], str]]  # by key: a value's test, and the remedy


class File(NamedTuple):
    """Describes one file of a release. ``address`` is a URL, or relative to the release folder."""

    address: str
    role: str
    is_needed: bool


def is_address(source: str) -> bool:
    """Return whether a source is an http or https address rather than a local path."""
    return source.startswith(("http://", "https://"))


def _listed(value: Any) -> list[Any]:
    """Return a list as it is, and any other value as a list of one."""
    return value if isinstance(value, list) else [value]


def _is_text(value: Any) -> bool:
    """Return whether a value is a printable string that is not empty."""
    return isinstance(value, str) and value != "" and value.isprintable()


def _are_texts(value: Any) -> bool:
    """Return whether a value is one printable, non-empty string, or a list of at least one."""
    return value != [] and all(map(_is_text, _listed(value)))


def _is_table(value: Any) -> bool:
    """Return whether a value is a TOML table."""
    return isinstance(value, dict)


def _is_pattern(value: Any) -> bool:
    """Return whether a value is a regular expression with exactly one group."""
    try:
        return _is_text(value) and re.compile(value).groups == 1
    except re.error:
        return False


def is_release(value: Any) -> bool:
    """Return whether a value is a valid name for a release, such as 35.0 or 2024-01-01."""
    return isinstance(value, str) and bool(re.fullmatch(r"\w[\w.-]*", value, re.ASCII))


_FILES: Tests = dict.fromkeys(ROLES, (_are_texts, "a file's name or address, or a list of them"))
_FILES = {**_FILES, **dict.fromkeys(("thresholds", "clans"), (_is_text, "one name or address"))}
_TABLES: dict[str, Tests] = {
    "files": _FILES,
    "archive_files": _FILES,
    "optional_files": {role: _FILES[role] for role in ROLES if role != "families"},
    "rules": RULES,
}
_KEYS: Tests = {
    **dict.fromkeys(("title", "terms_of_use"), (_is_text, "a text in quotes")),
    **dict.fromkeys(("latest", "archive"), (_are_texts, "a folder's address, or a list of them")),
    **dict.fromkeys(("release", "release_in_mirrors"), (is_release, 'one such as "35.0"')),
    "release_pattern": (_is_pattern, "a regular expression with one group"),
    "fallback_evalue": RULES["E"],
    **dict.fromkeys(_TABLES, (_is_table, "a table")),
}


def _check(values: Mapping[str, Any], tests: Tests, where: str) -> None:
    """Raise PossumError if a TOML table has an unknown key, or a value that fails its test."""
    for key, value in values.items():
        if key not in tests:
            raise PossumError(f"{where}: there is no key {key!r}; choose from {', '.join(tests)}")
        if not tests[key][0](value):
            raise PossumError(f"{where}: {key} cannot be {value!r}; give {tests[key][1]}")


class Publisher:
    """Holds a library's description, whose keys docs/libraries.md explains."""

    def __init__(self, path: PathLike) -> None:
        self.name, self._folder = Path(path).stem.lower(), os.path.dirname(os.path.abspath(path))
        if not installed.NAME.fullmatch(self.name):
            raise PossumError(f"{path}: its name is the library's; use letters, digits, - and _")
        with open_source(path) as source:
            try:
                self._values = values = tomllib.loads("\n".join(text_lines(source)))
            except tomllib.TOMLDecodeError as error:
                raise PossumError(f"{path}: {error}; correct the TOML") from None
        _check(values, _KEYS, os.fspath(path))
        for table, tests in _TABLES.items():
            _check(values.setdefault(table, {}), tests, f"{path}, [{table}]")
        if "families" not in values["files"]:
            raise PossumError(f'{path}: names no HMMs; add families = "FILE" under [files]')
        self.title: str = values.get("title", self.name)
        self.terms_of_use: str = values.get("terms_of_use", "")
        self.release: str = values.get("release", "")
        self.release_in_mirrors: str = values.get("release_in_mirrors", "")
        self.release_pattern: str = values.get("release_pattern", "")
        self.fallback_evalue: float | None = values.get("fallback_evalue")
        self.rules: dict[str, Any] = values["rules"]

    def homes(self, release: str) -> list[str]:
        """Return the addresses or folders that may have a release, or the latest if it is empty.

        If the description names none, that is the folder of the description itself.
        """
        keys = ("archive", "latest") if release else ("latest", "archive")
        given = next((self._values[key] for key in keys if key in self._values), ".")
        homes = (home.replace("{release}", release).rstrip("/") for home in _listed(given))
        return [
            home if is_address(home) else os.path.normpath(os.path.join(self._folder, home))
            for home in homes
        ]

    def files(self, release: str) -> list[File]:
        """Return a release's files, in the order in which to fetch them."""
        needed = self._values["files"] | (self._values["archive_files"] if release else {})
        return [
            File(address.replace("{release}", release), role, table is needed)
            for role in ROLES
            for table in (needed, self._values["optional_files"])
            for address in _listed(table.get(role, []))
        ]


def descriptions() -> dict[str, Path]:
    """Return the path of each known library's description, by name.

    A description beside the installed libraries takes precedence over a built-in one.
    """
    found = {name: _BUILT_IN / f"{name}{SUFFIX}" for name in installed.NAMES}
    for folder in reversed(installed.folders()):
        found |= {path.stem.lower(): path for path in sorted(folder.glob(f"*{SUFFIX}"))}
    return found


def publisher_of(given: PathLike) -> Publisher:
    """Return the description in a file, or that of the library with this name."""
    name = os.fspath(given)
    if name.endswith(SUFFIX):
        return Publisher(name)
    if name.lower() not in (known := descriptions()):
        raise PossumError(
            f"there is no library {name!r}; choose from {', '.join(known)}, "
            f"or describe it in a {SUFFIX} file"
        )
    return Publisher(known[name.lower()])
