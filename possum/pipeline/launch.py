"""Starts Snakemake on the workflow, and keeps its jobs' logs."""

import argparse
import fcntl
import importlib.util
import logging
import os
import shutil
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from possum import _native
from possum.errors import PossumError, log


def snakefile() -> Path:
    """A checkout's own, or else the installed copy."""
    checkout = Path(__file__).parents[2]
    is_checkout = (checkout / "workflow" / "rules" / "searching.smk").exists()
    return (checkout if is_checkout else Path(_native.__file__).parent / "snakemake") / "Snakefile"


def _has_live_snakemake(folder: Path) -> bool:
    """One that was started by hand holds no lock of ours."""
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


def _claim(folder: Path) -> None:
    """Takes a lock that the system frees when this run ends, however it ends."""
    state = folder / ".snakemake"
    state.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(state / "possum.lock", os.O_CREAT | os.O_RDWR, 0o666)
    os.set_inheritable(descriptor, True)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        is_live = any((state / "locks").glob("*")) and _has_live_snakemake(folder)
    except BlockingIOError:
        is_live = True
    if is_live:
        raise PossumError(f"{folder}: another run is at work here; wait for it, or stop it")
    if any((state / "locks").glob("*")):
        log.warning("clearing the lock of a run that died")
        shutil.rmtree(state / "locks")


def launch(arguments: list[str]) -> NoReturn:
    if importlib.util.find_spec("snakemake") is None:
        raise PossumError("the workflow needs Snakemake; run: pip install snakemake")
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("-d", "--directory", default=".")
    parser.add_argument("-n", "--dry-run", "--dryrun", action="store_true")
    parser.add_argument(
        "-c", "--cores", "-j", "--jobs", "--profile", "--executor", nargs="?", const="all"
    )
    known, _ = parser.parse_known_args(arguments)
    if not known.dry_run:
        _claim(Path(known.directory).resolve())
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(snakefile())]
    command += [] if known.cores else ["--cores", "all"]
    os.execv(sys.executable, [*command, "--rerun-incomplete", *arguments])


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Sends a job's warnings and its error to its log, and to the terminal."""
    with open(path, "w") as file:
        handlers: list[logging.Handler] = [logging.StreamHandler(file), logging.StreamHandler()]
        for handler in handlers:
            handler.setFormatter(logging.Formatter("possum: warning: %(message)s"))
            log.addHandler(handler)
        try:
            yield
        except PossumError as error:
            print(f"possum: error: {error}", file=file)
            sys.exit(f"possum: error: {error}")
        except Exception:
            traceback.print_exc(file=file)
            raise
        finally:
            for handler in handlers:
                log.removeHandler(handler)
