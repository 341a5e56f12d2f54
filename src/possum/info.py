"""Describes a library, an index or a result cache."""

import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from possum.calibration.training import EVIDENCE
from possum.calibration.verdicts import Estimate
from possum.database.index import StoredIndex, read_index
from possum.errors import PossumError, counted, log
from possum.filters.published import ChainCutoffs
from possum.io.sniff import kind_of
from possum.io.store import is_store
from possum.io.streams import PathLike, open_source
from possum.library.installed import library_path
from possum.library.stored import StoredLibrary, read_library
from possum.planning.plans import Route
from possum.pssm.alphabets import AMINO_ACIDS, DNA
from possum.result_cache.parts import SUFFIX, Part
from possum.result_cache.parts import VERSION as RESULT_CACHE_VERSION


def _curation_lines(library: StoredLibrary) -> Iterator[str]:
    """Yield lines that count a library's clans, its families with terms, and its lists' members."""
    curation = library.curation
    if clans := set(curation.clans.by_family.values()) - {""}:
        yield f"clans: {len(clans):,}"
    for field, title in {
        "product": "a product",
        "ec_numbers": "EC numbers",
        "go_terms": "GO terms",
        "interpro": "an InterPro entry",
    }.items():
        if count := sum(bool(getattr(terms, field)) for terms in curation.terms.values()):
            yield f"families with {title}: {count:,}"
    for name, members in curation.lists.items():
        yield f"list {name}: {counted(len(members), 'family')}"


def _library_lines(library: StoredLibrary) -> Iterator[str]:
    """Yield the lines that describe a library: its origin, size, routes and calibration."""
    yield f"library, format {library.store.version}"
    if library.origin.name:
        yield "{}, release {}, from {}".format(*library.origin)
    yield f"families: {len(library):,}"
    yield from _curation_lines(library)
    with library.store.reading():
        yield from [f"table {line}" for line in library.store.facts.get("columns", ())]
    yield f"model columns: {len(library.class_scores):,}"
    yield f"method: {library.method}"
    for cutoff in library.cutoff_kinds:
        has_cutoff = library.has_cutoff(cutoff)
        line = f"{cutoff}: {counted(int(has_cutoff.sum()), 'family')}"
        if has_cutoff.any():
            routes = np.bincount(library.plans_at(cutoff).routes[has_cutoff], minlength=len(Route))
            taken = (
                f"{routes[route]:,} {route.title}" for route in reversed(Route) if routes[route]
            )
            line += f"; routes: {', '.join(taken)}"
        for method in ("cascade", "published"):
            if f"{method}/{cutoff}/evidence" in library.store.names():
                line += f"; {method} is calibrated"
        yield line
        for method in ("cascade", "published"):
            if estimate := Estimate.read(library.store, method, cutoff):
                yield "; ".join(filter(None, [f"  {method}: {estimate}", estimate.doubt]))


def _evidence(library: StoredLibrary, method: str, cutoff: str, number: int) -> str:
    """Return a clause on what a family was calibrated with, or "" if there was no calibration."""
    if (name := f"{method}/{cutoff}/evidence") not in library.store.names():
        return ""
    with library.store.reading():
        return f", evidence: {EVIDENCE[library.store.array(name)[number]]}"


def _block_lines(library: StoredLibrary, number: int) -> Iterator[str]:
    """Yield the lines that describe a family's blocks for the published method."""
    model = library.model(number)
    from_seed = not np.isnan(model.effective_sequences).all()
    count = counted(len(model.widths), "published block")
    yield f"{count}, by {'seed' if from_seed else 'HMM'} column"
    for block, pssm in zip(model.blocks(), model.pssms(), strict=True):
        first, last = model.places[block][[0, -1]] + 1
        consensus = "".join(AMINO_ACIDS[letter] for letter in pssm.scores.argmax(axis=1))
        line = f"  {first}-{last} {consensus}: width {len(pssm)}"
        line += f", best {pssm.best * pssm.unit:.1f} bits"
        if from_seed:
            numbers = " ".join(f"{x:.1f}" for x in model.effective_sequences[block])
            line += f", effective sequences {numbers}"
        yield line


def _family_lines(library: StoredLibrary, number: int) -> Iterator[str]:
    """Yield the lines that describe a family: its cutoffs, its plan for each, and its blocks."""
    family = library[number]
    yield " ".join(filter(None, (family.name, family.accession, family.description)))
    yield f"model columns: {family.length}"
    for cutoff, (sequence, domain) in family.cutoffs.items():
        yield f"{cutoff}: {sequence:g} bits a sequence, {domain:g} a domain"
        plan = library.plans_at(cutoff)[number]
        yield (
            f"  cascade: {plan.route.title}"
            + ", in one pass" * plan.one_pass
            + _evidence(library, "cascade", cutoff, number)
        )
        if plan.route == Route.WORDS:
            word, seed, chain_bits = plan.words
            yield f"  bits of a word {word:.1f}, a seed {seed:.1f}, a protein {chain_bits:.1f}"
        if chain := ChainCutoffs.read(library.store, cutoff, len(library)):
            evidence = _evidence(library, "published", cutoff, number)
            pi, length = chain.pi[number], chain.min_chain[number]
            yield f"  published: pi {pi:.2g}, minimum chain {length}{evidence}"
    yield from _block_lines(library, number)


def _index_lines(index: StoredIndex) -> Iterator[str]:
    """Yield the lines that describe an index: its size, inputs and suffix arrays."""
    yield f"index, format {index.store.version}"
    noun = "DNA sequence" if index.alphabet is DNA else "protein"
    yield f"{noun}s: {len(index):,}"
    yield f"distinct sequences: {index.distinct:,}"
    yield f"residues: {index.residues:,}"
    for source in index.inputs:
        yield f"from {source.path}: {counted(source.records, noun)}"
    for kind in index.suffix_arrays:
        with index.store.reading():
            facts = index.store.facts["suffix_arrays"][kind]
            count = counted(len(facts["word_lengths"]), "part")
            yield f"suffix array in {count}, on {' '.join(facts['groups'])}"
    for name in index.too_long:
        yield f"too long to search: {name}"


def _result_cache_lines(folder: Path) -> Iterator[str]:
    """Yield the lines that describe a result cache: its size, and each of its partitions.

    A damaged part is skipped with a warning. Raises a ``PossumError`` if the folder has other files
    and no parts.
    """
    partitions = defaultdict(list)
    paths = sorted(folder.glob(f"*/*{SUFFIX}"))
    if not paths and any(path.is_file() for path in folder.iterdir()):
        raise PossumError(
            f"{folder}: a folder, but no result cache; give one that --result-cache has filled"
        )
    for path in paths:
        try:
            part = Part(path)
            part.verify()
            partitions[path.parent.name].append(part)
        except FileNotFoundError:
            pass  # a search has merged it meanwhile
        except PossumError as error:
            log.warning("%s. It is skipped", error)
    parts = [part for partition in partitions.values() for part in partition]
    version = max((part.version for part in parts), default=RESULT_CACHE_VERSION)
    yield f"result cache, format {version}"
    yield f"size: {sum(part.size for part in parts) / 1e6:,.1f} MB in {counted(len(parts), 'part')}"
    for scope, partition in partitions.items():
        facts, entries = (
            defaultdict(str, partition[0].facts),
            sum(part.entries for part in partition),
        )
        holds = counted(entries, "protein") if facts["holds"] == "results" else "representatives"
        yield (
            f"{scope}: {holds} in {sum(part.size for part in partition) / 1e6:,.1f} MB, for "
            f"{facts['families']} families of {facts['library']}, {facts['search']}"
        )


def describe(path: PathLike, family: str | None = None) -> str:
    """Return a text that describes a library, one of its families, an index or a result cache.

    All checksums are verified. Raises a ``PossumError`` for a damaged library or index, and for any
    other kind of file.
    """
    path = library_path(path)
    if os.path.isdir(path) and family is None:
        return "\n".join(_result_cache_lines(Path(path)))
    if is_store(path, "library"):
        library = read_library(path)
        library.store.verify()
        if family is not None:
            return "\n".join(_family_lines(library, library.find(family)))
        return "\n".join(_library_lines(library))
    if is_store(path, "index") and family is None:
        index = read_index(path)
        index.store.verify()
        return "\n".join(_index_lines(index))
    with open_source(path) as source:
        expected = "a library" if family else "a library or an index"
        raise PossumError(
            f"{source.name}: not {expected}, but {kind_of(source.head).value}; "
            "make one with possum build or possum index"
        )
