"""Turns declared options into flags, and holds the flags that several commands share."""

import math
from argparse import SUPPRESS, ArgumentParser, Namespace
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from possum.declarations import Option, options_of
from possum.search.options import Options

if TYPE_CHECKING:
    from argparse import _ActionsContainer

    Arguments = _ActionsContainer  # a parser, or a group of its arguments


def number(text: str) -> float:
    """Parse a decimal or hexadecimal floating-point number, as C does."""
    return float.fromhex(text) if "x" in text.lower() else float(text)


def _taking_a_value(option: Option) -> dict[str, Any]:
    """Return the keywords of ``add_argument`` for an option that takes a value, from its type."""
    if option.choices:
        return {"choices": option.choices, "action": "append" if option.is_list else "store"}
    if option.is_list:
        return {"action": "append", "metavar": option.metavar}
    parse, metavar = {int: (int, "N"), float: (number, "X")}.get(option.types[0], (str, "F"))
    return {"type": parse, "metavar": option.metavar or metavar}


def _help(option: Option) -> str:
    """Return an option's help, followed by its default if that is informative."""
    if option.default in (None, 0, (), math.inf, "default"):
        return option.help
    return f"{option.help} (default: {option.default})"


def add_option(parser: "Arguments", option: Option) -> None:
    """Add a declared option's flags and switches to a parser.

    A flag that is not given leaves None, so that the Python function's own default applies.
    """
    if option.switches and not option.is_list:
        parser = parser.add_mutually_exclusive_group()
    if option.all_flags:
        details: dict[str, Any]
        if option.types == (bool,):
            details = {"action": "store_const", "const": not option.default, "help": option.help}
        else:
            details = _taking_a_value(option) | {"help": _help(option)}
        details |= {"dest": option.name, **option.argparse}
        parser.add_argument(*option.all_flags, **details)
        if option.older_name:
            details["help"] = SUPPRESS
            parser.add_argument(f"--{option.older_name}", **details)
    action = "append_const" if option.is_list else "store_const"
    for flag, (value, help) in option.switches.items():
        parser.add_argument(flag, dest=option.name, action=action, const=value, help=help)


def add_group(
    parser: ArgumentParser, kind: type, heading: str, note: str = "", **changes: Any
) -> None:
    """Add the options that the dataclass ``kind`` declares under ``heading``, as a group of flags.

    ``note`` is appended to the heading. ``changes`` maps an option's name to the fields of its
    ``Option`` to replace.
    """
    group = parser.add_argument_group(heading + note) if heading else parser
    for name, option in options_of(kind).items():
        if option.group == heading:
            add_option(group, replace(option, **changes.get(name, {})))


def add_search_option(parser: "Arguments", name: str, **changes: Any) -> None:
    """Add one option of ``Options`` to a parser, with ``changes`` to its declaration."""
    add_option(parser, replace(options_of(Options)[name], **changes))


def add_cpu(parser: ArgumentParser) -> None:
    """Add the flag for the number of threads."""
    add_search_option(parser, "cpus")


def add_gaps(parser: ArgumentParser) -> None:
    """Add the flag that says how to treat gaps in the input sequences."""
    add_search_option(parser, "gaps")


def add_matching(parser: ArgumentParser) -> None:
    """Add the flags that choose the algorithm and the background for matching motifs."""
    add_search_option(parser, "algorithm")
    help = "base p-values on database, uniform, hmmer or a file (default: database)"
    add_search_option(parser, "background", help=help)


def add_scoring(parser: ArgumentParser) -> None:
    """Add the flags that say how a motif's counts become scores."""
    parser.add_argument(
        "--pseudocount",
        type=float,
        metavar="X",
        help="add this to each position's counts (default: 1)",
    )
    parser.add_argument(
        "--precision", type=float, metavar="X", help="round scores to this step (default: 0.01)"
    )


def given(arguments: Namespace) -> dict[str, Any]:
    """Return the parsed arguments that have a value, as keywords for the Python function.

    The function's own defaults apply to the rest. ``run``, ``command``, ``quiet`` and ``verbose``
    are left out.
    """
    values = vars(arguments).items()
    return {
        name: value
        for name, value in values
        if value is not None and name not in ("run", "command", "quiet", "verbose")
    }
