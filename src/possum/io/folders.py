"""Writes a folder of outputs, which is wholly old, wholly new, or marked as unfinished."""

import os
import shutil
import time
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from possum.errors import PossumError
from possum.io.leftovers import clear_leftovers, partial_name
from possum.io.lock import holding
from possum.io.outputs import cannot_write, put_in_place, refuse_overwriting, text_output
from possum.io.streams import PathLike

UNFINISHED = "UNFINISHED.possum.txt"
_NOTICE = (
    "possum was stopped while it put its results into this folder, so the files below may be of "
    "different runs. Run the command again, which removes this notice."
)
_LOCK = ".possum.lock"
_SECONDS_TO_FINISH = 1  # how long publishing may go on after an interrupt
Sizes = dict[str, int]  # in bytes, by a file's path from the folder


def _files_in_notice(folder: Path) -> list[str]:
    """Return the files that a stopped run listed in the folder's ``UNFINISHED`` notice, if any."""
    with suppress(OSError):
        text = os.fsdecode((folder / UNFINISHED).read_bytes())
        return text.split("\n")[1:-1]
    return []


class OutputFolder:
    """Collects files in the hidden folder ``partial``, and then moves them to their places.

    Files are named by their paths relative to the output folder. ``find_earlier`` returns the files
    that earlier runs wrote, with their sizes. No other file is replaced unless it is empty.
    """

    def __init__(self, path: PathLike, find_earlier: Callable[[], Sizes]) -> None:
        self._path, self._find_earlier = Path(path), find_earlier
        self.partial = self._path / partial_name()
        self._own: set[str] = set()

    @contextmanager
    def alone(self) -> Iterator[Sizes]:
        """Lock the folder against other runs, and yield the sizes of earlier runs' files.

        The size of a file that a killed run may have replaced is unknown, and counts as -1.
        """
        with ExitStack() as stack:
            try:
                stack.enter_context(holding(self._path / _LOCK))
            except OSError as error:
                raise cannot_write(str(self._path), error) from None
            earlier = dict.fromkeys(_files_in_notice(self._path), -1) | self._find_earlier()
            self._own = set(earlier)
            yield earlier

    def written(self) -> list[str]:
        """Return the files that have been written so far."""
        return sorted(
            os.path.relpath(os.path.join(folder, name), self.partial)
            for folder, _, names in os.walk(self.partial)
            for name in names
        )

    def refuse_replacing(self, files: Collection[str], inputs: Iterable[object]) -> None:
        """Raise if one of these files would take the place of an input, or of a user's file."""
        refuse_overwriting(inputs, [self._path / file for file in files])
        for path in (self._path / file for file in files if file not in self._own):
            if path.is_dir() or (path.is_file() and path.stat().st_size):
                raise PossumError(
                    f"{path}: an output has this name, but no earlier run wrote it; "
                    "move it, or choose another folder"
                )

    def _move(self, file: str) -> None:
        """Move one file from ``partial`` to its place in the output folder.

        The content is copied instead if that place is a symbolic link or on another device.
        """
        new, final = self.partial / file, self._path / file
        if not new.exists():  # it was moved just before an interrupt
            return
        final.parent.mkdir(parents=True, exist_ok=True)
        if final.is_symlink() or final.parent.stat().st_dev != new.stat().st_dev:
            final.touch()
            put_in_place(new, final)
        else:
            put_in_place(new, final, keeps_inode=False)

    def _finish(self, waiting: deque[str], stale: Collection[str], deadline: float) -> None:
        """Move each waiting file into place, or delete it if it is stale, until the deadline.

        Finished files are removed from ``waiting``. ``deadline`` is a value of ``time.monotonic``.
        """
        while waiting and time.monotonic() < deadline:
            try:
                if waiting[0] in stale:
                    (self._path / waiting[0]).unlink(missing_ok=True)
                else:
                    self._move(waiting[0])
            except OSError as error:
                raise cannot_write(str(self._path / waiting[0]), error) from None
            waiting.popleft()

    def publish(
        self, inputs: Sequence[object], stale: Collection[str], last: Sequence[str]
    ) -> None:
        """Move the files into place, and delete the ``stale`` ones of earlier runs.

        Call this inside ``alone``. The files whose names are in ``last`` are moved last, in that
        order. The ``UNFINISHED`` notice marks the folder until all is done. Raises PossumError if a
        file would replace one of ``inputs`` or a user's file, or cannot be written.
        """
        place = {name: number for number, name in enumerate(last)}
        files = sorted(self.written(), key=lambda file: place.get(os.path.basename(file), -1))
        self.refuse_replacing(files, inputs)
        with text_output(self.partial / UNFINISHED) as notice:
            notice.writelines(f"{line}\n" for line in (_NOTICE, *sorted({*self._own, *files})))
        waiting, to_delete = deque([UNFINISHED, *stale, *files]), set(stale)
        try:
            self._finish(waiting, to_delete, float("inf"))
        except KeyboardInterrupt:
            self._finish(waiting, to_delete, time.monotonic() + _SECONDS_TO_FINISH)
            raise
        finally:
            if not waiting:
                (self._path / UNFINISHED).unlink(missing_ok=True)


@contextmanager
def output_folder(path: PathLike, find_earlier: Callable[[], Sizes]) -> Iterator[OutputFolder]:
    """Yield an ``OutputFolder`` for ``path``, and discard its unpublished files on exit.

    Leftovers of killed runs are cleared first. A folder that was made here is removed again if it
    stays empty.
    """
    folder, existed = OutputFolder(path, find_earlier), os.path.exists(path)
    clear_leftovers(path)
    try:
        try:
            folder.partial.mkdir(parents=True)
        except OSError as error:
            raise cannot_write(os.fspath(path), error) from None
        yield folder
    finally:
        shutil.rmtree(folder.partial, ignore_errors=True)
        if not existed:
            with suppress(OSError):
                os.rmdir(path)  # only if it is empty
