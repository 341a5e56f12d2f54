"""Writes a sample's --tblout and --domtblout from hits that come in the order of its proteins."""

from contextlib import ExitStack
from pathlib import Path

from possum.io.labels import NAME
from possum.io.outputs import text_output
from possum.io.sorting import Sorter
from possum.io.store import offsets_of
from possum.library.stored import StoredLibrary
from possum.pairs import Numbers
from possum.reports.tables import ENCODING, DomainTable, HitTable, Label, Run
from possum.search.limits import Limits
from possum.search.ranking import Ranking


class HmmerTables:
    """Collects a sample's rows for HMMER's two tables, and writes them sorted in ``finish``.

    HMMER lists the rows by family and by score. ``widths`` has for each family the column widths
    for the longest name and accession among all its hits.
    """

    def __init__(
        self, stack: ExitStack, tblout: Path, domtblout: Path, run: Run, widths: Numbers
    ) -> None:
        self._files = [stack.enter_context(text_output(p, ENCODING)) for p in (tblout, domtblout)]
        self._tables = HitTable(self._files[0], run), DomainTable(self._files[1], run)
        self._rows, self._widths = Sorter(stack), widths
        self._count = 0

    def add(self, ranking: Ranking, limits: Limits) -> None:
        """Format the rows of some hits, and keep them with their sort keys."""
        if not len(ranking):
            return
        hits, domains = (table.rows(ranking, self._widths) for table in self._tables)
        starts = offsets_of(ranking.count_by_hit(ranking.domains_reported)).tolist()
        labels = ranking.index.labels(ranking.records)
        names = (labels.data[start:end].tobytes() for start, end in labels.spans_of(NAME).tolist())
        keys = zip(
            ranking.families.tolist(),
            limits.sort_keys(ranking.scored.pairs).tolist(),
            names,
            range(self._count, self._count + len(hits)),  # keeps ties in the proteins' order
            strict=True,
        )
        self._rows.extend(
            (*key, hits[n], "".join(domains[starts[n] : starts[n + 1]]))
            for n, key in enumerate(keys)
        )
        self._count += len(hits)

    def finish(self, library: StoredLibrary) -> None:
        """Write both tables: the header, the sorted rows and the closing comments."""
        for number, (family, *_, hit, domains) in enumerate(self._rows):
            for table in self._tables if not number else ():
                table.write_header(Label.of(library[family]), *self._widths[family].tolist())
            self._files[0].write(hit)
            self._files[1].write(domains)
        for table in self._tables:
            table.finish()
