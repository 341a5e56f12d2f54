"""Python runs this as it starts under `possum run`. It puts possum's two functions in the place of
pyhmmer's, once a program imports pyhmmer. Any Python 3 may run it, with or without possum."""

import functools
import importlib.machinery
import importlib.util
import os
import sys

SUPPORTED = "0.12."


def note(outcome):
    try:
        with open(os.environ["POSSUM_RUN_LOG"], "a") as log:
            log.write(outcome + "\n")
    except (KeyError, OSError):
        pass


def replacement(theirs, version):
    @functools.wraps(theirs)
    def search(*arguments, **options):
        if not version.startswith(SUPPORTED):
            note("by pyhmmer " + version + ", where possum needs " + SUPPORTED + "x")
            return theirs(*arguments, **options)
        try:
            ours = getattr(importlib.import_module("possum.hmmer.functions"), theirs.__name__)
        except ImportError:
            note("in " + sys.prefix + ", where possum is not installed")
            return theirs(*arguments, **options)
        options.setdefault("sensitivity", os.environ.get("POSSUM_RUN_SENSITIVITY", "exact"))
        return ours(*arguments, **options)

    return search


class Finder:
    def find_spec(self, name, path=None, target=None):
        if name != "pyhmmer":
            return None
        sys.meta_path.remove(self)
        try:
            spec = importlib.util.find_spec(name)
        finally:
            sys.meta_path.insert(0, self)
        if spec is None or not isinstance(spec.loader, importlib.machinery.SourceFileLoader):
            return spec
        load = spec.loader.exec_module

        def load_and_replace(module):
            load(module)
            for function in ("hmmsearch", "hmmscan"):
                if hasattr(module, function):
                    ours = replacement(
                        getattr(module, function), getattr(module, "__version__", "?")
                    )
                    ours.__module__ = "pyhmmer.hmmer"  # where a pickle will look for it
                    setattr(module, function, ours)
                    setattr(getattr(module, "hmmer", module), function, ours)

        spec.loader.exec_module = load_and_replace
        return spec


def run_the_hidden_one():
    """The environment may have a sitecustomize of its own, further along the path."""
    here = os.path.dirname(os.path.abspath(__file__))
    others = [folder for folder in sys.path if os.path.abspath(folder) != here]
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", others)
    if spec is not None:
        module = sys.modules["sitecustomize"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)


sys.meta_path.insert(0, Finder())
run_the_hidden_one()
