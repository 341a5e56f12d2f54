"""Describes a sample by the files that it is read from."""

from typing import NamedTuple

from possum.io.streams import archive_of
from possum.samples.file_formats import Recogniser, Recognition


class SampleFile(NamedTuple):
    """Holds the file that a sample is read from, with its name and the files that go with it."""

    path: str
    genome: str | None = None  # the DNA of a GFF file without any
    name: str = ""  # empty if it follows from the path
    others: tuple[str, ...] = ()  # the genome's further files with genes, to check it against
    group: str = ""  # from a sheet, for comparing samples
    mate: str | None = None  # the file with the second read of each pair
    details: tuple[tuple[str, str], ...] = ()  # the titles and cells of a sheet's further columns
    recognised: tuple[tuple[str, Recognition], ...] = ()  # what is known of those files already

    @property
    def recogniser(self) -> Recogniser:
        """Return a recogniser that does not open the files again that chose this sample."""
        return Recogniser(self.recognised)

    @property
    def paths(self) -> list[str]:
        """Return the paths of all files that are read. A path may lead into an archive."""
        return [*filter(None, (self.path, self.mate, self.genome, *self.others))]

    @property
    def files(self) -> list[str]:
        """Return the files on disk that are read, with an archive in place of its members."""
        return list(dict.fromkeys(archive_of(path) or path for path in self.paths))
