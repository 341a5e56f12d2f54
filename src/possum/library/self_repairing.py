"""A library that stands in for HMM files, and so need not fail if it is damaged."""

import threading
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.errors import PossumError
from possum.io.store import Store
from possum.library.stored import Result, StoredLibrary


class SelfRepairingLibrary(StoredLibrary):
    """All but the HMMs, which are most of the file, is checked on opening. An HMM that turns out
    damaged in the middle of a search is taken from the library that ``replace`` gives."""

    def __init__(self, store: Store, name: str, replace: Callable[[], StoredLibrary]) -> None:
        for array in store.names():
            store.array(array, check=array != "records")
        super().__init__(store)
        store.name = name
        self._replace, self._replacing = replace, threading.Lock()
        self._replacement: StoredLibrary | None = None

    def _sound_library(self) -> StoredLibrary:
        with self._replacing:
            if self._replacement is None:
                self._replacement = self._replace()
            return self._replacement

    def checked_record(self, number: int) -> NDArray[np.uint8]:
        try:
            return super().checked_record(number)
        except PossumError:
            return self._sound_library().checked_record(number)

    def with_records(self, work: Callable[[_native.Records], Result]) -> Result:
        try:
            return super().with_records(work)
        except PossumError:
            return self._sound_library().with_records(work)
