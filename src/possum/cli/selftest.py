"""Implements ``possum selftest``, which checks each instruction set against pyhmmer."""

import os
import platform
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from possum import _native
from possum.version import __version__

_DATA = Path(__file__).with_name("selftest_data")
# Together, these searches take every route through the filter.
_SEARCHES = (["--cut_ga"], ["-T", "60", "--sensitivity", "fast"], ["--sensitivity", "exact"])


def configure(parser: ArgumentParser) -> None:
    """Add nothing, because ``possum selftest`` has no arguments of its own."""


def _report(flags: list[str], instructions: str) -> list[bytes]:
    """Search the test data on one instruction set, and return the report's lines without comments.

    The search runs in a child process, because a faulty instruction would kill it. If it fails, the
    result is one line with the exit status and the error.
    """
    command = [sys.executable, "-P", "-m", "possum", "hmmsearch", "--no-cache", "--cpu=2", *flags]
    done = subprocess.run(
        [*command, _DATA / "families.hmm.gz", _DATA / "proteins.faa.gz"],
        env=os.environ | {"POSSUM_SIMD": instructions, "POSSUM_RESULT_CACHE": ""},
        capture_output=True,
    )
    if done.returncode:
        return [b"exit status %d: %b" % (done.returncode, done.stderr.strip()[-300:])]
    return [line for line in done.stdout.splitlines() if not line.startswith(b"#")]


def _difference(ours: list[bytes], expected: list[bytes]) -> str:
    """Return the first of our lines that differs, or "" if the reports are equal and complete."""
    if ours == expected and expected[-1] == b"[ok]":
        return ""
    line = next((a for a, b in zip(ours, expected, strict=False) if a != b), ours[-1])
    return line.decode(errors="replace").strip() or "a line is missing"


def _processor() -> str:
    """Return the name of the processor's model."""
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith(("model name", "CPU part")):
                return line.partition(":")[2].strip()
    return platform.processor() or "an unknown processor"


def run(arguments: Namespace) -> int:
    """Compare each instruction set with pyhmmer, and return 1 if any differs, or else 0."""
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("pyhmmer", "numpy"))
    print(f"possum {__version__}, Python {platform.python_version()}, {versions}")
    print(f"{platform.platform()}, {_processor()}", flush=True)
    expected = [_report([*flags, "--no-filter"], "scalar") for flags in _SEARCHES]
    hits, failures = sum(line.startswith(b">> ") for report in expected for line in report), 0
    for instructions in _native.instruction_sets():
        problems = [
            f"  {' '.join(flags)}: {difference}"
            for flags, report in zip(_SEARCHES, expected, strict=True)
            if (difference := _difference(_report(flags, instructions), report))
        ]
        verdict = (
            "DIFFERS from pyhmmer"
            if problems
            else f"ok, {hits} hits and their alignments equal pyhmmer's"
        )
        print(f"{instructions}: {verdict}", *problems, sep="\n", flush=True)
        failures += bool(problems)
    if failures:
        print("Put these lines in a bug report. Meanwhile, set POSSUM_SIMD to a set that is ok.")
    return 1 if failures else 0
