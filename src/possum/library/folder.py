"""Lists, trims and clears the cache's folder, and keeps the small notes in it."""

import json
import os
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, NamedTuple

from possum.errors import PossumError
from possum.io.lock import holders, is_orphan, machine, partial_path
from possum.io.user_folders import CACHE, user_folder

DEFAULT_LIMIT = "10G"
# A pipeline may search with thousands of single models, and a long folder is slow to list.
MOST_SMALL_FILES = 500
_SMALL_BYTES = 4_000_000
_DAY = 86_400

Kind = Literal["library", "reference hits", "unfinished", "digest", "use", "related rows"]
_NAMES: dict[Kind, re.Pattern[str]] = {
    "library": re.compile(r"[0-9a-f]{40}\.pslib"),
    "reference hits": re.compile(r"[0-9a-f]+\.truth"),
    "unfinished": re.compile(r"[0-9a-f]{40}\.(lock|.+\.part)|\.possum-[0-9a-f]+\.part"),
    "digest": re.compile(r"[0-9a-f]{40}\.digest"),
    "use": re.compile(r"[0-9a-f]{40}\.use"),
    "related rows": re.compile(r"[0-9a-f]{40}\.related"),
}


class Item(NamedTuple):
    """Describes one of possum's files in the cache, with its bytes and the time of its last use."""

    path: Path
    kind: Kind
    size: int
    last_used: float


def cache_folder() -> Path:
    """Return the cache's folder, which may not exist. Raise OutputError if there is no home."""
    return user_folder(*CACHE)


def byte_limit() -> int:
    """Return the cache's size limit from POSSUM_CACHE_SIZE, or raise PossumError if invalid."""
    text = os.environ.get("POSSUM_CACHE_SIZE") or DEFAULT_LIMIT
    size = re.fullmatch(r"([0-9]{1,18}(?:\.[0-9]+)?) *(?:([KMGT])I?)?B?", text.strip().upper())
    if not size:
        raise PossumError(f"POSSUM_CACHE_SIZE cannot be {text!r}; give a size such as 500M or 20G")
    return int(float(size[1]) * (1 << 10 * " KMGT".index(size[2] or " ")))


def read_note(path: Path) -> dict[str, Any]:
    """Return the contents of a small JSON file, or an empty dictionary if missing or damaged."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def write_note(path: Path, note: dict[str, Any]) -> None:
    """Replace a small JSON file in one step. A failure is ignored, since notes only save work."""
    partial = partial_path(path)
    try:
        partial.write_text(json.dumps(note))
        partial.replace(path)
    except OSError:
        _remove(partial)


def _recent_machines(entry: Path) -> dict[str, float]:
    """Return the time of use for each machine that has used a cached library within a day."""
    try:
        uses = read_note(entry.with_suffix(".use"))["machines"].items()
        return {name: when for name, when in uses if time.time() - when < _DAY}
    except (KeyError, AttributeError, TypeError):
        return {}


def note_use(entry: Path, sources: list[str]) -> None:
    """Record that this machine uses a cached library now, and which files the library is from.

    The record is a file of its own, because touching the library would make every NFS client read
    it anew.
    """
    machines = _recent_machines(entry) | {machine(): time.time()}
    names = ", ".join(map(os.path.abspath, sources))
    write_note(entry.with_suffix(".use"), {"source": names, "machines": machines})


def source_of(entry: Path) -> str:
    """Return the paths of the files that a cached library was last used for, or an empty string."""
    return str(read_note(entry.with_suffix(".use")).get("source", ""))


def contents() -> list[Item]:
    """Return the files that possum has put into the cache, with the longest unused first."""
    try:
        paths = list(cache_folder().iterdir())
    except (FileNotFoundError, NotADirectoryError):
        return []
    found = {}
    for path in paths:
        for kind, pattern in _NAMES.items():
            if pattern.fullmatch(path.name):
                with suppress(OSError):  # another run has just removed it
                    status = path.stat()
                    found[path] = Item(path, kind, status.st_size, status.st_mtime)
    for path, item in found.items():
        if item.kind == "library" and (use := found.get(path.with_suffix(".use"))):
            found[path] = item._replace(last_used=use.last_used)
    return sorted(found.values(), key=lambda item: item.last_used)


def _remove(path: Path) -> None:
    """Delete a file or a whole folder, and ignore any failure."""
    with suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def remove_partial_files(entry: Path) -> None:
    """Delete the unfinished files of a cached library.

    Only the holder of the entry's lock may call this, because then all of them are from dead
    builders.
    """
    for path in entry.parent.glob(f"{entry.name}.*.part"):
        _remove(path)


def _remove_if_abandoned(item: Item) -> None:
    """Delete a file, or a lock's holders, if the owning process is dead or a day has passed."""
    with suppress(OSError):
        is_lock = item.path.suffix == ".lock"
        for path in holders(item.path) if is_lock else [item.path]:
            if is_orphan(path) or time.time() - path.stat().st_mtime > _DAY:
                _remove(path)
        if is_lock:
            item.path.rmdir()  # only if nobody holds it


def trim(limit: int, in_use: Path | None = None) -> None:
    """Delete what killed runs left, and then the longest unused libraries down to ``limit`` bytes.

    Digests and small libraries are also limited to ``MOST_SMALL_FILES`` each. The library
    ``in_use`` stays, and so does any that another machine has used within a day.
    """
    for item in contents():
        belongs_to_entry = item.kind in ("use", "related rows")
        has_lost_its_entry = belongs_to_entry and not item.path.with_suffix(".pslib").exists()
        if item.kind == "unfinished" or has_lost_its_entry:
            _remove_if_abandoned(item)
    items = contents()
    for item in [item for item in items if item.kind == "digest"][:-MOST_SMALL_FILES]:
        _remove(item.path)
    libraries = [item for item in items if item.kind == "library"]
    surplus = set([item for item in libraries if item.size < _SMALL_BYTES][:-MOST_SMALL_FILES])
    total = sum(item.size for item in items)
    for item in libraries:
        if item.path == in_use or (total <= limit and item not in surplus):
            continue
        # A search here keeps a deleted file, but one on another NFS client would crash.
        if _recent_machines(item.path).keys() <= {machine()}:
            for suffix in (".pslib", ".use", ".related"):
                _remove(item.path.with_suffix(suffix))
            total -= item.size


def clear() -> int:
    """Delete all of possum's files in the cache, and return how many bytes they had.

    A build that is under way goes on without the cache. Raise PossumError if a finished file cannot
    be deleted.
    """
    items = contents()
    for item in items:
        _remove(item.path)
    if left := [item.path for item in items if item.kind != "unfinished" and item.path.exists()]:
        raise PossumError(f"{left[0]}: cannot be removed; check the folder's permissions")
    return sum(item.size for item in items)
