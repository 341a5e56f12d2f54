"""Names the hidden files that lie beside outputs for a while, and deletes the abandoned ones.

A partial file or folder is an output that is still being written. A replaced file is the last
version of a store, which is kept because other machines may have it open.
"""

import os
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path

from possum.io.lock import is_orphan, signature
from possum.io.streams import PathLike

KEPT_DAYS = 7  # longer than a cluster lets most jobs run
_PARTIAL = re.compile(r"\.possum-(\w{8}|[0-9a-f]{16}(-\d+-[0-9a-f]{8})?)\.part")
_REPLACED = re.compile(r"\.possum-\d+\.replaced")
_NETWORK_FILE_SYSTEMS = ("nfs", "cifs", "smb", "ceph", "lustre", "gpfs", "beegfs", "fuse", "panfs")


def partial_name() -> str:
    """Return a new name to write under, which tells whether its writer is still alive."""
    return f".possum-{signature()}.part"


def _is_due(entry: os.DirEntry[str]) -> bool:
    """Tell whether a folder's entry is a partial or replaced file that may be deleted now.

    That is so if its writer has died, or if it is older than ``KEPT_DAYS``. A process on another
    machine cannot be checked, so only the age counts for its files.
    """
    if not (_PARTIAL.fullmatch(entry.name) or _REPLACED.fullmatch(entry.name)):
        return False
    return is_orphan(Path(entry.name)) or time.time() - entry.stat().st_ctime > KEPT_DAYS * 86_400


def clear_leftovers(folder: PathLike) -> None:
    """Delete from a folder what killed runs have left, and stores that were replaced long ago."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):
                if _is_due(entry):
                    (shutil.rmtree if entry.is_dir(follow_symlinks=False) else os.unlink)(entry)


def is_on_network(path: PathLike, mounts: PathLike = "/proc/self/mountinfo") -> bool:
    """Tell whether a file lies on a file system that is mounted from another machine."""
    with suppress(OSError):
        device, table = os.stat(path).st_dev, Path(mounts).read_text(errors="replace")
        kinds = re.findall(rf"(?m)^\S+ \S+ {os.major(device)}:{os.minor(device)} .* - (\S+)", table)
        return any(kind.startswith(_NETWORK_FILE_SYSTEMS) for kind in kinds)
    return False


def keep_for_open_readers(path: PathLike) -> Path | None:
    """Hard-link a file that is about to be replaced to a hidden path, and return that path.

    NFS frees a file once it has no name, and a job that has it mapped elsewhere then crashes. The
    result is None if the link cannot be made.
    """
    with suppress(OSError):
        kept = Path(path).with_name(f".possum-{os.stat(path).st_ino}.replaced")
        os.link(path, kept)
        return kept
    return None
