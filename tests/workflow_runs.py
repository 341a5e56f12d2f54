"""Runs the workflow for its tests."""

import json
import re
import subprocess

from support import POSSUM, rows


def command(folder, config, *words):
    folder.mkdir(exist_ok=True)
    (folder / "config.json").write_text(json.dumps(config, default=str))
    return [*POSSUM, "workflow", *words, "--configfile", "config.json", "--cores", "2"]


def workflow(folder, config, *words):
    """Run the workflow, and return the rules that ran."""
    done = subprocess.run(
        command(folder, config, *words), cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return sorted(set(re.findall(r"(?m)^(?:local)?rule (\w+):", done.stdout + done.stderr)))


def sample_tables(folder, sample):
    return tuple(
        rows(folder / "results" / "samples" / sample / f"hits.{x}") for x in ("tblout", "domtblout")
    )


def as_annotate_names_them(results):
    """Return the bytes of the workflow's tables, by the paths that annotate gives them."""
    tables = {}
    for path in (path for path in results.rglob("*") if path.is_file()):
        name = str(path.relative_to(results))
        if not re.match(r"work|logs|batches|library|run|report|summary|.*/(hits)?\.", name):
            name = re.sub(r"samples/([^/]+)/", r"\1.", name).replace(".domains.gff3", ".gff3")
            tables[name] = path.read_bytes()
    # The workflow writes this file also for proteins without a place on a genome.
    is_blank = re.compile(rb"genome\.gff3 ##gff-version 3\n$").search
    return {
        name: data for name, data in tables.items() if not is_blank(name.encode() + b" " + data)
    }


def tables_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and path.stem != "run")
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}
