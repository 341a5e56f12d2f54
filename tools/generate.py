"""Writes the files that follow from the options' declarations and the public functions.

A test fails while one of them is out of date. `make generated` runs this.
"""

import inspect
import json
import math
import os
import re
from argparse import SUPPRESS, Action, ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import possum
from possum import cli
from possum.annotation.choices import TableChoices
from possum.annotation.selection import Selection
from possum.calibration.campaign import Campaign
from possum.declarations import Option, options_of
from possum.hmmer.programs import Outputs
from possum.search.options import Options
from possum.sequences.reading import Reading
from possum.workflow.configs import CONFIG_OPTIONS

ROOT = Path(__file__).parent.parent
SCHEMA = ROOT / "config" / "config.schema.yaml"
SCHEMA_MARK = "  # `make generated` writes the rest from the options' declarations.\n"
# Each type of keywords: the class that it extends, and those whose options it adds.
KEYWORDS = {
    "ReadingValues": ("TypedDict", [Reading]),
    "OptionValues": ("ReadingValues", [Options]),
    "SearchValues": ("OptionValues", [Outputs]),
    "AnnotationValues": ("OptionValues", [Selection, TableChoices]),
    "CalibrationValues": ("TypedDict", [Campaign]),
}


def spelled(annotation: Any) -> str:
    """As source code, without the package's own classes, which callers do not give."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        return " | ".join(filter(None, map(spelled, arguments)))
    if origin is Literal:
        return f"Literal{json.dumps(arguments)}"
    if isinstance(annotation, list):
        return f"[{', '.join(map(spelled, annotation))}]"
    if origin:
        return f"{origin.__name__}[{', '.join(map(spelled, arguments))}]"
    if annotation in (None, NoneType):
        return "None"
    return "" if annotation.__module__.startswith("possum") else annotation.__name__


def keywords() -> str:
    lines = [
        '"""The options as keyword arguments, for type checkers. `make generated` writes this."""',
        "",
        "from collections.abc import Callable, Iterable, Sequence",
        "from os import PathLike",
        "from typing import Literal, TypedDict",
    ]
    names: dict[str, set[str]] = {"TypedDict": set()}
    for title, (base, kinds) in KEYWORDS.items():
        options = [option for kind in kinds for option in options_of(kind).values()]
        lines += ["", "", f"class {title}({base}, total=False):"]
        lines += [
            f"    {name}: {spelled(option.annotation)}"
            for option in options
            for name in (option.name, option.older_name)
            if name and option.name not in names[base]
        ]
        names[title] = names[base] | {option.name for option in options}
    unwrapped = "  # noqa: E501  # fmt: skip"  # or the formatter would change the generated file
    return "".join(f"{line}{unwrapped * (len(line) > 100)}\n" for line in lines)


def json_schema(option: Option) -> dict[str, Any]:
    if choices := option.choices or option.argparse.get("choices"):
        one = {"enum": choices}
        several = {"type": "array", "items": one, "uniqueItems": True}
        return (
            {"anyOf": [one, several]}
            if option.types[1:] and option.is_list
            else several
            if option.is_list
            else one
        )
    if option.is_list:
        return {"type": ["string", "array"], "items": {"type": "string"}}
    kinds = {bool: "boolean", int: "integer", float: "number"}
    schema = {"type": kinds.get(option.types[0], ["string", "null"])}
    if option.within.lowest > option.within.highest:
        return {"enum": [*option.within.others]}
    if math.isfinite((within := option.within).lowest):
        schema["minimum" if within.takes_lowest else "exclusiveMinimum"] = within.lowest
    if math.isfinite(within.highest):
        schema["maximum" if within.takes_highest else "exclusiveMaximum"] = within.highest
    return schema


def schema() -> str:
    """A key above the mark is the workflow's own, or differs there from its option."""
    by_hand = SCHEMA.read_text().partition(SCHEMA_MARK)[0]
    options = [option for name, option in CONFIG_OPTIONS.items() if f"\n  {name}:" not in by_hand]
    lines = (f"  {option.name}: {json.dumps(json_schema(option))}\n" for option in options)
    return by_hand + SCHEMA_MARK + "".join(lines)


def argument_row(action: Action) -> str:
    value = "\\|".join(action.choices) if action.choices else action.metavar
    words = [", ".join(action.option_strings), value if action.nargs != 0 else ""]
    keyword = f"`{action.dest}`" if action.dest not in ("verbose", "plot") else ""
    return f"| `{' '.join(filter(None, words))}` | {action.help % vars(action)} | {keyword} |"


def commands() -> Iterator[str]:
    shown: dict[str, str] = {}  # each heading's table, and the first command to have it
    for name, (purpose, *_) in cli.COMMANDS.items():
        parser = ArgumentParser(add_help=False)
        cli.module_of(name).configure(parser)
        yield f"### possum {name}\n\n{purpose[0].upper()}{purpose[1:]}."
        # argparse has no public way to list its arguments.
        positional, optional, *groups = parser._action_groups  # noqa: SLF001
        tables = {"": positional._group_actions + optional._group_actions}  # noqa: SLF001
        tables |= {group.title: group._group_actions for group in groups}  # noqa: SLF001
        for heading, actions in tables.items():
            if not (rows := "\n".join(argument_row(x) for x in actions if x.help != SUPPRESS)):
                continue
            title = heading[:1].upper() + heading[1:]
            if heading and rows in shown:
                yield f"{title}: as in [`{shown[rows]}`](#possum-{shown[rows]})."
            else:
                shown[rows] = name
                yield f"| {title or 'Argument'} | Meaning | In Python |\n|---|---|---|\n{rows}"


def call_of(function: Any) -> str:
    def shown(parameter: inspect.Parameter) -> inspect.Parameter:
        return parameter.replace(annotation=parameter.empty)

    parameters = inspect.signature(function).parameters.values()
    return re.sub(
        r"<function .*? at \w+>", "...", str(inspect.Signature([*map(shown, parameters)]))
    )


def as_markdown(docstring: str) -> str:
    """Turn a docstring's sections, such as Args, into lists."""
    text = re.sub(r"\n {8}", " ", docstring.replace("``", "`"))
    text = re.sub(r"(?m)^(Args|Attributes|Returns|Yields|Raises):$", r"**\1**\n", text)
    text = re.sub(r"(?m)^ {4}([\w*, ]+?): (?=[A-Z`])", r"- `\1`: ", text)
    return re.sub(r"(?m)^ {4}", "", text)


def python_names() -> Iterator[str]:
    for name in sorted(possum.__all__):
        thing = getattr(possum, name)
        if not callable(thing):
            continue
        if thing.__name__ != name:
            yield f"### {name}\n\nThis is an older name of `{thing.__name__}`."
            continue
        text = as_markdown(inspect.getdoc(thing) or "")
        if inspect.isfunction(thing):
            yield f"### {name}\n\n`possum.{name}{call_of(thing)}`\n\n{text}"
            continue
        members = dict.fromkeys([*inspect.get_annotations(thing), *vars(thing)])
        others = (m for m in members if not m.startswith("_") and f"`{m}`" not in text)
        public = ", ".join(f"`{member}`" for member in others)
        text = "" if text.startswith(f"{name}(") else text  # Python's own, for want of one
        yield "\n\n".join(filter(None, [f"### {name}", text, public and f"It has {public}."]))


def reference() -> str:
    parts = [
        "# Reference",
        "`make generated` writes this page from the code. [Columns](columns.md) has the tables.",
        "## Commands",
        "Each also takes `--help`, and `--quiet` to print nothing but errors. `F` is a file.",
        *commands(),
        "## Python",
        "`**options` are the flags of the command, under the names in the tables above.",
        *python_names(),
    ]
    return "\n\n".join(parts) + "\n"


def generated() -> dict[Path, str]:
    return {
        ROOT / "src" / "possum" / "keywords.py": keywords(),
        SCHEMA: schema(),
        ROOT / "docs" / "reference.md": reference(),
    }


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text)
        print("wrote", os.path.relpath(path))
