"""Writes modules.tsv, which says how complete each module is in each sample."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from possum.annotation.description import Description
from possum.annotation.findings import Findings
from possum.annotation.formats.tables import header_of
from possum.errors import counted, log, some_of
from possum.families.tables.modules import Module, read_modules
from possum.io.outputs import text_output
from possum.io.streams import PathLike
from possum.io.tabular import cell, tsv_line
from possum.io.titles import Chosen

NAME = "modules.tsv"
_HEADER = tsv_line(
    "sample",
    "module",
    "name",
    "completeness",
    "missing",
    "proteins",
    "unknown",
    "highest_completeness",
)


class Present(NamedTuple):
    """Holds a sample's proteins by family, and the families that have only rescued ones."""

    proteins: dict[str, list[str]]
    rescued: set[str]


class Modules:
    """Holds the modules that a run asks for, and finds them in its samples.

    Making one warns if a module has a family that is not searched.
    """

    def __init__(self, path: PathLike, run: Description, chosen: Chosen) -> None:
        searched = [[*library.searched_families()] for library in run.libraries]
        self.all = read_modules(path, chosen, {name for own in searched for name, _ in own})
        self._rescues = run.rescues
        self._places: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for number, module in enumerate(self.all):
            for name, bit in module.bits.items():
                self._places[name].append((number, bit))
        self._names: list[dict[int, list[str]]] = [defaultdict(list) for _ in searched]
        for names, own in zip(self._names, searched, strict=True):
            for name, family in (pair for pair in own if pair[0] in self._places):
                names[family].append(name)
        self.unknown = sorted({name for own in self.all for name in own.names(own.unknown)})
        if self.unknown:
            log.warning(
                "%s: the modules have %s that no library searches (%s); they count as unknown, "
                "and as present only in highest_completeness",
                path,
                counted(len(self.unknown), "family"),
                some_of(self.unknown, 3),
            )

    def present_in(self, findings: Findings, sample: int) -> Present:
        """Return which of the modules' families a sample has. Reads give no proteins."""
        proteins: dict[str, list[str]] = defaultdict(list)
        accepted = set()
        for library, names in enumerate(self._names):
            for hits in findings.hits(sample, library):
                rescued = set(hits.rescued)
                for row, family in enumerate(hits.families):
                    for name in names.get(family, ()):
                        proteins[name].append(hits.proteins[row])
                        if row not in rescued:
                            accepted.add(name)
            if findings.samples[sample].reads:
                ((families, _),) = findings.parts_of(sample, library, "counts")
                accepted.update(name for family in families for name in names.get(family, ()))
        return Present({name: [] for name in accepted} | proteins, proteins.keys() - accepted)

    def bits_of(self, names: Sequence[str]) -> list[int]:
        """Return for each module the bits of these families."""
        bits = [0] * len(self.all)
        for name in names:
            for number, bit in self._places[name]:
                bits[number] |= bit
        return bits

    def _lines(self, sample: str, present: Present) -> Iterator[str]:
        """Yield a sample's rows."""
        texts = {
            name: f"{name}:{','.join(own)}".rstrip(":") for name, own in present.proteins.items()
        }
        all_bits = self.bits_of([*present.proteins]), self.bits_of([*present.rescued])
        for module, bits, rescued in zip(self.all, *all_bits, strict=True):
            if bits and (cells := _cells(module, bits)):
                before, names, after = cells
                line = f"{sample}\t{before}\t{cell(';'.join([texts[x] for x in names]))}\t{after}"
                yield (
                    f"{line}\t{_resting_on(module, bits, rescued)}\n"
                    if self._rescues
                    else f"{line}\n"
                )

    def write(self, findings: Findings, path: PathLike) -> None:
        """Write a row for each sample and each module of which it has a step."""
        with text_output(path) as file:
            file.write(header_of(_HEADER, self._rescues))
            for number, sample in enumerate(findings.samples):
                file.writelines(self._lines(cell(sample.name), self.present_in(findings, number)))


@lru_cache(50_000)
def _cells(module: Module, present: int) -> tuple[str, list[str], str] | None:
    """Return a row's first cells, its present families and its last cells, if it has a step."""
    route = module.best_route(present)
    if not route.completeness:
        return None
    hoped = module.best_route(present | module.unknown) if module.unknown else route
    missing = ",".join(module.names(route.families & ~present & ~module.unknown))
    unknown = ",".join(module.names(hoped.families & module.unknown))
    before = tsv_line(*module.definition[:2], round(route.completeness, 4), missing)
    return before[:-1], module.names(present), tsv_line(unknown, round(hoped.completeness, 4))[:-1]


def _resting_on(module: Module, present: int, rescued: int) -> str:
    """Return the cell with the rescued families without which a module would be less complete."""
    route = module.best_route(present)
    if not rescued or module.best_route(present & ~rescued).completeness == route.completeness:
        return ""
    return cell(",".join(module.names(route.families & rescued)))
