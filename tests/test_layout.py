"""What is declared in several places agrees, and packages import in one direction."""

import ast
import math
import re
import runpy
from argparse import ArgumentParser
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from graphlib import TopologicalSorter
from importlib import import_module
from typing import Literal

import pytest
import yaml
from support import PACKAGE, ROOT

import possum
from possum import cli
from possum.annotation.choices import TableChoices
from possum.annotation.selection import Selection
from possum.cli import common
from possum.declarations import SHARE, check_options, option
from possum.hmmer.programs import Outputs
from possum.search.options import Options
from possum.workflow.configs import ALL_STEPS, CONFIG_OPTIONS, JOINT, NUMBER_KEYS, keys_for

SCHEMA = yaml.safe_load((ROOT / "config" / "config.schema.yaml").read_text())["properties"]


def names(*kinds):
    return {field.name for kind in kinds for field in fields(kind)}


def flags_of(command):
    parser = ArgumentParser(add_help=False)
    cli.module_of(command).configure(parser)
    return {action.dest: action for action in reversed(parser._actions) if action.option_strings}


def test_packages_import_only_from_those_above_them():
    text = (ROOT / "docs" / "architecture.md").read_text().partition("In `native")[0]
    rows = re.findall(r"(?m)^\| ((?:`\w+(?:/|\.py)`,? )+)\|", text)
    level = {name: n for n, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if own.startswith("__"):
            continue
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("possum."):
                other = node.module.split(".")[1]
                assert level[other] < level[own] or other == own, (path, other)
                assert not any(
                    alias.name.startswith("_") and alias.name != "__version__"
                    for alias in node.names
                )


def test_no_two_folders_of_the_native_code_depend_on_each_other():
    native, includes = ROOT / "native", defaultdict(set)
    for path in native.rglob("*.?pp"):
        folder = str(path.parent.relative_to(native))
        includes[folder] |= set(re.findall(r'#include "(.+)/', path.read_text())) - {folder}
    assert "core" in includes["search"]
    TopologicalSorter(includes).prepare()  # raises on a cycle


def test_a_folder_fits_in_a_glance():
    sources = [*PACKAGE.rglob("*.py"), *(ROOT / "native").rglob("*.?pp")]
    modules = {(path.parent, path.stem) for path in sources if path.stem != "__init__"}
    sizes = Counter(folder.relative_to(ROOT).as_posix() for folder, _ in modules)
    assert {folder for folder, size in sizes.items() if size > 16} <= {"src/possum/cli"}


def test_the_public_names_agree():
    tree = ast.parse((PACKAGE / "__init__.py").read_text())
    imports = [n for n in ast.walk(tree) if isinstance(n, ast.ImportFrom) and "possum" in n.module]
    assert sorted(alias.name for node in imports for alias in node.names) == sorted(possum.__all__)
    for node in imports:
        for alias in node.names:
            assert getattr(possum, alias.name) is getattr(import_module(node.module), alias.name)


def test_the_generated_files_are_current():
    for path, text in runpy.run_path(ROOT / "tools" / "generate.py")["generated"]().items():
        assert path.read_text() == text, "run: make generated"


def test_a_declaration_gives_a_flag_and_its_checks():
    @dataclass
    class Made:
        width: float = option(0.5, "be this wide", "sizes", within=SHARE)
        colours: Sequence[Literal["red", "blue"]] = option((), "paint", "sizes", flags=["--colour"])
        is_round: bool = option(True, "keep corners", "sizes", flags=["--square"])

    parser = ArgumentParser()
    common.add_group(parser, Made, "sizes")
    assert "be this wide (default: 0.5)" in parser.format_help()
    assert common.given(parser.parse_args([])) == {}
    given = common.given(parser.parse_args(["--width", "1", "--colour", "red", "--square"]))
    assert given == {"width": 1.0, "colours": ["red"], "is_round": False}
    check_options(Made(**given))
    for wrong, message in (
        ({"width": 1.5}, "--width cannot be 1.5; give a share from 0 to 1"),
        ({"width": math.nan}, "--width cannot be nan"),
        ({"colours": "red"}, "--colour cannot be 'red'; list some of red or blue"),
    ):
        with pytest.raises(possum.PossumError, match=message):
            check_options(Made(**wrong))


def test_a_count_is_finite():
    with pytest.raises(possum.PossumError, match="--min-chain cannot be inf"):
        Options(min_chain=math.inf)


def test_every_option_has_its_flag():
    only_in_python = {"keep_hits", "alignments", "progress", "command"}
    assert set(flags_of("hmmsearch")) - {"verbose"} == names(Options, Outputs) - only_in_python
    only_as_hmmer = {"candidates", "tformat"}
    assert (
        set(flags_of("annotate")) - {"output", "verbose"}
        == names(Options, Selection, TableChoices) - only_as_hmmer
    )


def test_every_flag_of_annotate_is_a_key_that_a_job_gets():
    flags = flags_of("annotate")
    assert {*flags, "quiet"} <= set(SCHEMA)
    of_the_layout = {"cpus", "output", "verbose", "genome", "columns", "report", "cache"}
    without_effect = {"group_similar", "min_identity"}
    assert set(flags) - of_the_layout - without_effect == set(keys_for(*ALL_STEPS, JOINT))


def test_the_config_agrees_with_the_flags_the_rules_and_its_manual():
    flags = flags_of("build") | flags_of("annotate")
    flags["sequences"] = flags["write_sequences"]
    code = [*(ROOT / "workflow" / "rules").iterdir(), *(PACKAGE / "workflow").glob("*.py")]
    rules = "".join(path.read_text() for path in code)
    manual = (ROOT / "config" / "README.md").read_text()
    for key, schema in SCHEMA.items():
        assert key in CONFIG_OPTIONS or (f'"{key}"' in rules and f"`{key}`" in manual)
        if key in flags and flags[key].choices:
            own = schema.get("anyOf", [schema])[0]
            assert own.get("items", own)["enum"] == list(flags[key].choices)
    assert set(NUMBER_KEYS) == {key for key in SCHEMA if SCHEMA[key].get("type") == "number"}
