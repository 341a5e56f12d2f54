"""Counts the cores that this process may use, also inside a container or a cluster's job."""

import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# The variables in which Slurm, Grid Engine, PBS, LSF and HTCondor give a job's number of cores.
ALLOCATIONS = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NSLOTS",
    "NCPUS",
    "PBS_NUM_PPN",
    "LSB_DJOB_NUMPROC",
    "PYTHON_CPU_COUNT",
)
# An older HTCondor sets only OMP_NUM_THREADS. That counts only under HTCondor, because elsewhere
# people set it to 1 to limit other libraries.
_GRANT_OF_HTCONDOR, _MARK_OF_HTCONDOR = "OMP_NUM_THREADS", "_CONDOR_SCRATCH_DIR"


def _text(path: Path) -> str:
    """Return a file's text, or "" if the file cannot be read."""
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


def _count(text: str) -> int:
    """Parse a whole number, or return 0 for other text, such as a quota of ``max`` or ``-1``."""
    return int(text) if re.fullmatch(r"\s*[0-9]{1,18}\s*", text) else 0


def _unescaped(path: str) -> str:
    """Decode the octal escapes in a path from ``mountinfo``."""
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _control_groups(process: Path) -> Iterator[Path]:
    """Yield the folders of a process's CPU control groups and of all their ancestors.

    An ancestor's quota limits the process too. ``process`` is the process's folder in /proc.
    """
    groups = {}
    for controllers, path in re.findall(r"(?m)^\d+:([^:\n]*):(.*)$", _text(process / "cgroup")):
        if not controllers:
            groups["cgroup2"] = PurePosixPath(path)
        elif "cpu" in controllers.split(","):
            groups["cgroup"] = PurePosixPath(path)
    mounts = re.findall(
        r"(?m)^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$", _text(process / "mountinfo")
    )
    for root, mount_point, kind, options in mounts:
        if kind not in groups or (kind == "cgroup" and "cpu" not in options.split(",")):
            continue
        # A container is often shown only its branch of the hierarchy.
        group, root = groups[kind], _unescaped(root)
        inner = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
        for level in (inner, *inner.parents):
            yield Path(_unescaped(mount_point), level)


def _quota(group: Path) -> int:
    """Return a control group's CPU quota in cores, rounded up, or 0 if it has none."""
    words = _text(group / "cpu.max").split()
    if len(words) != 2:
        words = [_text(group / "cpu.cfs_quota_us"), _text(group / "cpu.cfs_period_us")]
    quota, period = map(_count, words)
    return -(-quota // period) if period else 0


def usable_cores(process: Path = Path("/proc/self")) -> int:
    """Return how many cores the process may keep busy.

    This is the least of the cores that it may run on, its CPU quotas and its job's allocation.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = map(_quota, _control_groups(process))
    names = (*ALLOCATIONS, *[_GRANT_OF_HTCONDOR] * (_MARK_OF_HTCONDOR in os.environ))
    allocations = (_count(os.environ.get(name, "")) for name in names)
    return min(limit for limit in (cores or 1, *quotas, *allocations) if limit)
