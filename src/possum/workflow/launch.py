"""Starts Snakemake on the workflow."""

import fcntl
import importlib.util
import io
import os
import re
import shutil
import subprocess
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import redirect_stderr, suppress
from pathlib import Path
from typing import NoReturn, cast

from possum import _native
from possum.cores import usable_cores
from possum.errors import PossumError, log
from possum.workflow.configs import in_utf8, with_long_key


def snakefile() -> Path:
    """Return the Snakefile's path: in the source checkout if run from one, or else as installed."""
    checkout = Path(__file__).parents[3]
    is_checkout = (checkout / "workflow" / "rules" / "searching.smk").exists()
    root = checkout if is_checkout else Path(_native.__file__).parent / "snakemake"
    return root / "workflow" / "Snakefile"


def _has_live_snakemake(folder: Path) -> bool:
    """Return whether another main Snakemake process on this machine works in a folder.

    This finds a Snakemake that was started directly, and so does not hold possum's lock.
    """
    import psutil

    family = {os.getpid(), *(parent.pid for parent in psutil.Process().parents())}
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            words = process.cmdline()
            is_snakemake = "snakemake" in map(os.path.basename, words[:3])
            if is_snakemake and process.pid not in family and "--target-jobs" not in words:
                start = Path(process.cwd())
                if folder in (start, *((start / w.rpartition("=")[2]).resolve() for w in words)):
                    return True
    return False


def _claim(folder: Path, unlock: list[str] | None) -> None:
    """Lock the working folder for this run, and clear any Snakemake lock that a dead run left.

    The system frees the new lock however the run ends. ``unlock`` is the command that clears
    Snakemake's lock, if that is kept in a database. Does nothing where ``flock`` is unsupported.
    Raises a ``PossumError`` if another run is active in the folder.
    """
    state = folder / ".snakemake"
    has_run = (state / "log").exists()
    state.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(state / "possum.lock", os.O_CREAT | os.O_RDWR, 0o666)
    os.set_inheritable(descriptor, True)
    has_files = any((state / "locks").glob("*"))
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        is_live = (has_files or bool(unlock)) and _has_live_snakemake(folder)
    except BlockingIOError:
        is_live = True
    except OSError:
        # Without flock a dead run looks like one on another host, so Snakemake's lock has to stay.
        return
    if is_live:
        raise PossumError(f"{folder}: another run is at work here; wait for it, or stop it")
    if has_files:
        log.warning("clearing the lock of a run that died")
        shutil.rmtree(state / "locks")
    if unlock and has_run:
        subprocess.run(unlock, capture_output=True)  # the run itself will say what is wrong


def _shipped_profile(name: str) -> str:
    """Return the folder of a Snakemake profile that comes with possum, or else ``name`` unchanged.

    ``name`` is the profile's name, or its path in a checkout. A profile that Snakemake itself finds
    under that name takes precedence.
    """
    from snakemake.cli import get_profile_dir

    shipped = snakefile().parent / "profiles"
    profile = shipped / os.path.normpath(name).removeprefix("workflow/profiles/")
    return (
        str(profile)
        if profile.parent == shipped and profile.is_dir() and not get_profile_dir(name)
        else name
    )


def _replaced(arguments: list[str], change: Callable[[str, str], str]) -> list[str]:
    """Return a command line with each value replaced by ``change(option, value)``.

    A value is a word of its own or follows ``=``, and ``option`` is the last flag before it.
    """
    option, changed = "", []
    for word in arguments:
        if not word.startswith("-"):
            changed.append(change(option, word))
            continue
        option, equals, value = word.partition("=")
        changed.append(option + equals + (value and change(option, value)))
    return changed


def _as_snakemake_reads(arguments: list[str]) -> Namespace:
    """Parse arguments with Snakemake's own parser, including the settings that profiles add.

    Raises a ``PossumError`` if Snakemake refuses them.
    """
    from snakemake.cli import parse_args

    with redirect_stderr(io.StringIO()) as said:
        try:
            return cast(Namespace, parse_args(arguments)[1])
        except SystemExit as exit:
            if not exit.code:
                raise
            problem = said.getvalue().strip().rpartition("\n")[2].rpartition("error: ")[2]
        except Exception as error:  # a profile can be wrong in any way
            problem = str(error)
    if executor := re.search(r"--executor.*invalid choice: '([\w-]+)'", problem):
        raise PossumError(
            f"Snakemake lacks the executor {executor[1]}; "
            f"run: pip install snakemake-executor-plugin-{executor[1]}"
        )
    raise PossumError(f"{problem or 'Snakemake cannot read the options'}; see snakemake --help")


def launch(arguments: list[str]) -> NoReturn:
    """Replace this process with Snakemake, running the workflow with these arguments.

    A local run gets all usable cores by default. Unless it is a dry run, the working folder is
    locked first. Raises a ``PossumError`` if Snakemake is missing, refuses the arguments, or is
    already running there.
    """
    if importlib.util.find_spec("snakemake") is None:
        raise PossumError("the workflow needs Snakemake; run: pip install snakemake")
    if profile := os.environ.get("SNAKEMAKE_PROFILE"):
        os.environ["SNAKEMAKE_PROFILE"] = _shipped_profile(profile)
    arguments = _replaced(
        ["--snakefile", str(snakefile()), "--rerun-incomplete", *arguments],
        lambda option, value: _shipped_profile(value) if option.endswith("profile") else value,
    )
    arguments = _replaced(
        arguments, lambda option, x: with_long_key(x) if option in ("--config", "-C") else x
    )
    given = _as_snakemake_reads(arguments)
    folder = Path(given.directory or ".").resolve()
    configs = {os.fspath(path) for path in given.configfile or ()}
    arguments = _replaced(
        arguments,
        lambda _, value: (
            in_utf8(value, folder / ".snakemake") if str(Path(value)) in configs else value
        ),
    )
    is_local = given.executor in (None, "local", "dryrun", "touch")
    needs_cores = is_local and given.cores is None and given.jobs is None
    cores = ["--cores", str(usable_cores())] if needs_cores else []
    command = [sys.executable, "-m", "snakemake", *cores]
    if not given.dryrun:
        in_database = "db" in str(getattr(given, "persistence_backend", "")).lower()
        _claim(folder, [*command, "--unlock", *arguments] if in_database else None)
    os.execv(sys.executable, [*command, *arguments])
