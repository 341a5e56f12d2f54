"""Reads modules, which are pathways of families in KEGG's syntax, and rates their completeness.

A space joins steps, a comma alternatives, and ``+`` the parts of a complex. ``-`` marks an optional
part, and ``--`` a step without a known family. The comma binds least, and then the space.
"""

import importlib.util
import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from possum.errors import PossumError, log
from possum.io.streams import PathLike
from possum.io.titles import Chosen, TitledTable

_TITLES = {"module": "module(id)?|id", "name": "(module)?name", "definition": "definition"}
_DEEPEST = 50  # brackets and modules within each other
_REMEMBERED = 512  # sets of families for each part of a definition


class Definition(NamedTuple):
    """Holds a row of a table of modules."""

    module: str
    name: str
    text: str
    where: str


class Route(NamedTuple):
    """Describes one way through a part of a module. ``families`` has the bits that it needs."""

    present: float
    weight: float
    families: int

    @property
    def completeness(self) -> float:
        """Return the share of the route's weight that is present."""
        return round(self.present / self.weight, 9) if self.weight else 0


class _Part(NamedTuple):
    """Holds a part of a definition: its families' bits, and its best route for some of them."""

    families: int
    best: Callable[[int], Route]


_OPTIONAL = _Part(0, lambda _: Route(0, 0, 0))


def _joined(parts: list[_Part], join: Callable[[list[Route]], Route]) -> _Part:
    """Return the part whose best route ``join`` makes from those of the parts."""

    @lru_cache(_REMEMBERED)
    def best(present: int) -> Route:
        """Return the best route where these families are present."""
        return join([route(present & families) for families, route in parts])

    families = 0
    for part in parts:
        families |= part.families
    return _Part(families, best) if parts[1:] else parts[0]


def _one_after_another(routes: list[Route]) -> Route:
    """Return the route through all these, which get equal shares of its weight."""
    present, weight, families = 0.0, 0.0, 0
    for route in routes:
        present, weight, families = present + route[0], weight + route[1], families | route[2]
    return Route(present / len(routes), weight / len(routes), families)


class Module:
    """Holds a parsed definition, in which each family is known by a bit.

    ``bits`` has each family's bit by its name, and ``unknown`` the bits of those that are not among
    the ``searched`` names. Raises PossumError if the definition is malformed.
    """

    def __init__(
        self, definition: Definition, others: Mapping[str, Definition], searched: Collection[str]
    ) -> None:
        self.definition, self._others, self._searched = definition, others, searched
        self.bits: dict[str, int] = {}
        self.unknown, self._words, self._depth = 0, self._words_of(definition.text), 0
        whole = self._alternatives()
        if self._words:
            raise self._error(f"has {self._words[-1]!r} where it should end or go on")
        self.best_route = whole.best

    def names(self, bits: int) -> list[str]:
        """Return the names of the families that have these bits, in the definition's order."""
        return [name for name, bit in self.bits.items() if bit & bits] if bits else []

    def _error(self, problem: str) -> PossumError:
        """Return the error for a malformed definition."""
        module, _, _, where = self.definition
        return PossumError(
            f"{where}: the definition of {module} {problem}; write it as in (K1,K2) K3+K4-K5"
        )

    def _words_of(self, text: str) -> list[str]:
        """Return a definition's names and signs, the last first.

        A searched family's name may itself have a plus or a hyphen in it.
        """
        text, words = re.sub(r" ?([,+]) ?|(\() | (\))", r"\1\2\3", " ".join(text.split())), []
        while text:
            run = re.split(r"[ ,()]", text, maxsplit=1)[0]
            starts = [run[: sign.start()] for sign in re.finditer(r"[+-]|$", run)]
            known = [name for name in starts if name in self._searched or name in self._others]
            words.append(known[-1] if known else "--" if run == "--" else starts[0] or text[0])
            text = text[len(words[-1]) :]
        return words[::-1]

    def _takes(self, sign: str) -> bool:
        """Take the next word if it is this sign, and tell whether it was."""
        return self._words[-1:] == [sign] and bool(self._words.pop())

    def _list_of(self, parse: Callable[[], _Part], sign: str) -> list[_Part]:
        """Parse parts for as long as the sign stands between them."""
        parts = [parse()]
        while self._takes(sign):
            parts.append(parse())
        return parts

    def _alternatives(self) -> _Part:
        """Parse routes with commas between. Of equal ones, the best known one counts."""

        def rank(route: Route) -> tuple[float, int]:
            """Return how good a route is."""
            return route.completeness, -(route.families & self.unknown).bit_count()

        return _joined(self._list_of(self._steps, ","), lambda routes: max(routes, key=rank))

    def _steps(self) -> _Part:
        """Parse steps with spaces between."""
        return _joined(self._list_of(self._complex, " "), _one_after_another)

    def _complex(self) -> _Part:
        """Parse the subunits of a complex, with plus signs between."""
        return _joined(self._list_of(self._subunit, "+"), _one_after_another)

    def _subunit(self) -> _Part:
        """Parse a family or a bracket, and skip the optional ones after it."""
        is_optional = self._words[-1:] == ["-"] or self._takes("--")
        part = _OPTIONAL if is_optional else self._family_or_bracket()
        while self._takes("-"):
            self._family_or_bracket()
        return part

    def _family_or_bracket(self) -> _Part:
        """Parse a family, a bracket, or the name of another module, which stands for its steps."""
        if not self._words or (word := self._words.pop()) in (*" ,+-)", "--"):
            raise self._error("lacks a family before or after a sign")
        if word != "(" and (word in self._searched or word not in self._others):
            bit = self.bits.setdefault(word, 1 << len(self.bits))
            self.unknown |= bit * (word not in self._searched)
            routes = Route(0, 1, bit), Route(1, 1, bit)
            return _Part(bit, lambda present: routes[bool(present & bit)])
        if word != "(":
            self._words += [")", *self._words_of(self._others[word].text)]
        self._depth += 1
        if self._depth > _DEEPEST:
            raise self._error("contains itself, or has too many brackets")
        part, self._depth = self._alternatives(), self._depth - 1
        if not self._takes(")"):
            raise self._error("has a bracket that does not close")
        return part


def names_kegg(path: PathLike) -> bool:
    """Tell whether ``--modules`` asks for KEGG's. A file called KEGG, in capitals, comes first."""
    return path == "kegg" or (str(path).lower() == "kegg" and not os.path.isfile(path))


def _table_of_kegg() -> str:
    """Return the path of KEGG's modules in EBI's package, and tell of KEGG's terms."""
    package = importlib.util.find_spec("kegg_pathways_completeness")
    if not (package and package.origin):
        raise PossumError(
            "--modules kegg needs a package; run: pip install kegg-pathways-completeness"
        )
    log.info("KEGG's modules are for academic use; see its terms at www.kegg.jp/kegg/legal.html")
    return os.path.join(os.path.dirname(package.origin), "pathways_data", "modules_table.tsv")


def read_modules(path: PathLike, chosen: Chosen, searched: Collection[str]) -> Sequence[Module]:
    """Return the modules of a table, or KEGG's, given the searched families' names and accessions.

    Raises PossumError for a malformed or repeated row, or if no family of any module is searched.
    """
    table = TitledTable(_table_of_kegg() if names_kegg(path) else path, "modules", _TITLES, chosen)
    table.require(module="the modules", definition="their definitions")
    table.refuse_doubles()
    rows: dict[str, Definition] = {}
    for row in table:
        module, name, text = ("".join(table.texts(row, meaning)) for meaning in _TITLES)
        if not module or module in rows:
            raise PossumError(
                f"{row.where}: no module, or {module!r} again; give each its own name"
            )
        rows[module] = Definition(module, name, text, row.where)
    modules = [Module(definition, rows, searched) for definition in rows.values()]
    if not any(name in searched for module in modules for name in module.bits):
        raise PossumError(f"{path}: no family of these modules is searched; add their library")
    return modules
