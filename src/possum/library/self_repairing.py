"""Provides the library that is used in place of HMM files, and is rebuilt from them if damaged."""

import threading
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.errors import PossumError
from possum.io.store import Store
from possum.library.stored import Result, StoredLibrary


class SelfRepairingLibrary(StoredLibrary):
    """Serves a library, and falls back on a rebuilt one when an HMM turns out to be damaged.

    Opening checks everything but the HMMs, which are most of the file, and raises PossumError on
    damage. An HMM that fails in the middle of a search is taken from the library that ``replace``
    returns. The store is renamed to ``name``, for messages.
    """

    def __init__(self, store: Store, name: str, replace: Callable[[], StoredLibrary]) -> None:
        for array in store.names():
            store.array(array, check=array != "records")
        super().__init__(store)
        store.name = name
        self._replace, self._replacing = replace, threading.Lock()
        self._replacement: StoredLibrary | None = None

    def _sound_library(self) -> StoredLibrary:
        """Return the rebuilt library, calling ``replace`` only once among all threads."""
        with self._replacing:
            if self._replacement is None:
                self._replacement = self._replace()
            return self._replacement

    def checked_record(self, number: int) -> NDArray[np.uint8]:
        """Return a family's binary HMM, from the rebuilt library if this one's is damaged."""
        try:
            return super().checked_record(number)
        except PossumError:
            return self._sound_library().checked_record(number)

    def with_records(self, work: Callable[[_native.Records], Result]) -> Result:
        """Return the result of ``work`` on the HMMs, or on the rebuilt library's if that fails."""
        try:
            return super().with_records(work)
        except PossumError:
            return self._sound_library().with_records(work)
