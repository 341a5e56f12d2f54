"""Reads the workflow's config, and turns its keys into the keywords of ``annotate``."""

import hashlib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from possum.annotation.choices import TableChoices
from possum.annotation.selection import Selection
from possum.declarations import options_of
from possum.errors import PossumError
from possum.families.family import Cutoff
from possum.io.outputs import text_output
from possum.io.streams import open_source
from possum.io.text import text_lines
from possum.search.options import Options, result_cache_of_environment

Config = Mapping[str, Any]

USUAL_CUTOFF: Cutoff = "tc"
USUAL_THREADS = 8
ALL_STEPS = ("reading", "thresholds", "filter", "scorer", "reuse", "selection", "tables")
JOINT = "joint"  # the step after those, whose options change no sample's tables
_BEFORE_LETTER = "letter_"
# Each option that `annotate` has a flag for is a key.
CONFIG_OPTIONS = {
    name: option
    for kind in (Options, Selection, TableChoices)
    for name, option in options_of(kind).items()
    if name not in ("candidates", "tformat")
}
NUMBER_KEYS = ("max_gaps", *(name for name, o in CONFIG_OPTIONS.items() if o.types == (float,)))
# Other keys that mean the same option: the workflow's own names, and older names.
_OTHER_NAMES = {
    "cpus": ["threads"],
    "output": ["results"],
    "write_sequences": ["sequences"],
    "result_cache": ["memory"],
    "group_similar": ["relatives", "search_relatives"],
    "related_families": ["relatives"],
}


def keys_for(*steps: str) -> list[str]:
    """Return the names of the options that are declared for these steps of the workflow."""
    return [name for name, option in CONFIG_OPTIONS.items() if option.step in steps]


def steps_by_rule(keywords: Config) -> dict[str, tuple[str, ...]]:
    """Return by rule the steps whose options decide that rule's output."""
    scorer: tuple[str, ...] = ("thresholds", "scorer")
    if keywords.get("members_only"):  # the tables decide whether the domains are aligned
        scorer += ("selection", "tables")
    if "only" in keywords:  # the unlisted families that compete are searched after the others
        scorer += ("selection", "filter")
    return {
        "index": ("reading",),
        "filter": ("thresholds", "filter"),
        "rerun": scorer,
        "search": (*scorer, "filter", "reuse"),
        "merge": ALL_STEPS,
    }


def value_of(config: Config, name: str, default: Any = None) -> Any:
    """Return a key's value under any of its names, or ``default`` if none is set.

    The older key ``relatives`` means ``group_similar`` if it is true or false, and
    ``related_families`` if it is a number. Raises a ``PossumError`` if two names disagree.
    """
    keys = [key for key in (name, *_OTHER_NAMES.get(name, ())) if config.get(key) is not None]
    if isinstance(config.get("relatives"), bool) != (name == "group_similar"):
        keys = [key for key in keys if key != "relatives"]
    for key in keys[1:]:
        if config[key] != config[keys[0]]:
            raise PossumError(f"the config: {keys[0]} and {key} mean the same; give one")
    return config[keys[0]] if keys else default


def keywords_of(config: Config) -> dict[str, Any]:
    """Return the keywords of ``annotate`` that the config sets, with the workflow's defaults.

    Raises a ``PossumError`` for the background ``database``.
    """
    values = {name: value_of(config, name) for name in CONFIG_OPTIONS}
    if not config.keys() & {"result_cache", "memory"}:
        values["result_cache"] = result_cache_of_environment()
    # A shard's own composition would make a sample's results depend on its neighbours.
    if values["background"] == "database":
        raise PossumError(
            "the config: background cannot be database, since no job sees all proteins; "
            "give a file from possum frequencies"
        )
    if values["pvalue"] and not values["background"]:
        values["background"] = "hmmer"
    return {name: value for name, value in values.items() if value is not None}


def with_long_key(setting: str) -> str:
    """Return a value of ``--config`` with a key that Snakemake takes, which is not one letter."""
    return re.sub(r"^(?=[A-Za-z]=)", _BEFORE_LETTER, setting)


def restore_short_keys(config: dict[str, Any]) -> None:
    """Give the keys that ``with_long_key`` has lengthened their own names again, in place."""
    for key in [key for key in config if str(key).startswith(_BEFORE_LETTER)]:
        config[key.removeprefix(_BEFORE_LETTER)] = config.pop(key)


def numbers_from_text(config: Config) -> dict[str, float]:
    """Return only the numeric keys whose value is text such as ``1e-5``, converted to floats.

    YAML 1.1 reads such a number as text, because it has no decimal point.
    """
    texts = {key: config[key] for key in NUMBER_KEYS if isinstance(config.get(key), str)}
    is_number = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)[eE][+-]?\d+").fullmatch
    return {key: float(text) for key, text in texts.items() if is_number(text)}


def in_utf8(path: str, state: Path = Path(".snakemake")) -> str:
    """Return the path of a config file that Snakemake can read.

    That is ``path`` itself, or else a copy in plain UTF-8 that is written to the folder ``state``.
    """
    if not os.path.isfile(path):
        return path
    with open_source(path) as source:
        text = "".join(line + "\n" for line in text_lines(source))
    if text.encode().split() == Path(path).read_bytes().split():
        return path
    state.mkdir(parents=True, exist_ok=True)
    copy = state.resolve() / f"config-{hashlib.sha256(text.encode()).hexdigest()[:16]}.yaml"
    with text_output(copy) as file:
        file.write(text)
    return str(copy)
