"""The conda recipe, the conda environment and the Nextflow modules agree with pyproject.toml."""

import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from support import ROOT

from possum.version import __version__

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PROJECT = PYPROJECT["project"]
RECIPE = (ROOT / "packaging/conda/meta.yaml").read_text()


def ranges(requirements, without=()):
    """Return each package's range of versions, from pip's or conda's notation."""
    parsed = map(Requirement, requirements)
    return {each.name: each.specifier for each in parsed if each.name not in without}


def in_recipe(section):
    # The recipe is a template, and only this part of it is plain YAML.
    return yaml.safe_load(re.search(rf"(?m)^  {section}:\n((?:    .*\n)+)", RECIPE)[1])


def in_environment(path):
    return yaml.safe_load((ROOT / path).read_text())["dependencies"]


def test_the_recipe_has_the_packages_requirements():
    assert ranges(in_recipe("run"), {"python"}) == ranges(PROJECT["dependencies"])
    building = PYPROJECT["build-system"]["requires"]
    assert ranges(in_recipe("host"), {"python", "pip"}) == ranges(building)


def test_the_environment_has_the_packages_requirements():
    tools = {"cxx-compiler", "pip", "snakemake-minimal"}
    expected = [f"python{PROJECT['requires-python']}", *PROJECT["dependencies"]]
    assert ranges(in_environment("envs/possum.yaml"), tools) == ranges(expected)


def test_the_recipe_finds_the_version():
    file, pattern = re.search(r"""load_file="(.+?)", regex_pattern='(.+?)'""", RECIPE).groups()
    assert re.search(pattern, (ROOT / file).read_text())[1] == __version__


@pytest.mark.parametrize("module", ["annotate", "merge"])
def test_a_nextflow_module_asks_for_this_version(module):
    path = f"packaging/nextflow/modules/local/possum/{module}/environment.yml"
    assert f"{PROJECT['name']}={__version__}" in in_environment(path)
