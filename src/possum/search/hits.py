"""Turns ranked hits from arrays into ``Hit`` and ``Domain`` objects."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from possum.families.family import Family
from possum.scoring.records import COORDINATES, Alignment, Estimates
from possum.search.ranking import Ranking
from possum.sequences.genes import Gene


@dataclass(slots=True)
class Domain:
    """Describes one domain of a hit: a stretch of the protein that matches the family.

    Coordinates count from 1 and include both ends.

    Attributes:
        score: The domain's bit score.
        bias: The bits that were taken off the score for biased composition.
        hmm_from: The first aligned column of the model.
        hmm_to: The last aligned column of the model.
        ali_from: The first aligned residue of the protein.
        ali_to: The last aligned residue of the protein.
        env_from: The first residue of the envelope, the stretch in which the domain probably lies.
        env_to: The last residue of the envelope.
        accuracy: The mean posterior probability of the alignment's residues, from 0 to 1.
        alignment: The alignment's lines as HMMER prints them, or None if the search made none. Ask
            for them with ``alignments=True``.
        c_evalue: The conditional E-value, which counts only the query's hits as comparisons.
        i_evalue: The independent E-value, which counts all targets.
        reported: Whether the domain meets the reporting threshold for domains.
        included: Whether the domain and its hit are both significant.
    """

    score: float
    bias: float
    hmm_from: int
    hmm_to: int
    ali_from: int
    ali_to: int
    env_from: int
    env_to: int
    accuracy: float
    alignment: Alignment | None
    c_evalue: float
    i_evalue: float
    reported: bool
    included: bool


@dataclass(slots=True)
class Hit:
    """Describes a protein that meets a family's reporting threshold: one row of ``--tblout``.

    Attributes:
        family: The family that was found.
        protein: The protein's name.
        description: The protein's description.
        length: The protein's number of residues.
        record: The protein's place in the input, from 0.
        score: The whole protein's bit score.
        bias: The bits that were taken off the score for biased composition.
        evalue: The whole protein's E-value.
        included: Whether the hit is significant, by the inclusion threshold.
        domains: The reported domains, which are the rows of ``--domtblout``.
        best_domain: The domain with the best score, which need not be reported.
        domains_found: The number of all domains, reported or not.
        domains_included: The number of significant domains.
        estimates: HMMER's columns ``exp``, ``reg``, ``clu``, ``ov`` and ``env``.
        included_domains: The significant domains, reported or not.
        protein_accession: The protein's accession, or an empty string.
        gene: The contig, pieces and phase of the protein's gene, or None if the input lacks them.
        gene_name: The name of the protein's gene, or an empty string.
        transcript: The name of the protein's transcript, or an empty string.
        family_number: The family's place in its library, from 0.
        rescued: Whether ``rescue`` has accepted the hit, although it is under its threshold.
    """

    family: Family
    protein: str
    description: str
    length: int
    record: int
    score: float
    bias: float
    evalue: float
    included: bool
    domains: list[Domain]
    best_domain: Domain
    domains_found: int
    domains_included: int
    estimates: Estimates
    included_domains: list[Domain] = field(default_factory=list)
    protein_accession: str = ""
    gene: Gene | None = None
    gene_name: str = ""
    transcript: str = ""
    family_number: int = field(default=0, compare=False)
    rescued: bool = False


def _domains_of(ranking: Ranking) -> list[Domain]:
    """Return a ``Domain`` for every domain of the ranking, reported or not, hit by hit."""
    scored = ranking.scored
    columns = [
        scored.domains[name].tolist() for name in ("score", "bias", *COORDINATES, "accuracy")
    ]
    alignments: Sequence[Alignment | None] = scored.alignments or [None] * len(scored.domains)
    ranked = (
        ranking.c_evalues,
        ranking.i_evalues,
        ranking.domains_reported,
        ranking.domains_included,
    )
    return list(map(Domain, *columns, alignments, *(array.tolist() for array in ranked)))


def hits_of(ranking: Ranking) -> list[Hit]:
    """Return a ``Hit`` for each hit of the ranking, in the ranking's order."""
    scored, all_domains, hits = ranking.scored, _domains_of(ranking), []
    arrays = (
        ranking.families,
        ranking.records,
        ranking.protein_lengths,
        ranking.evalues,
        ranking.included,
    )
    rows = zip(
        zip(*(array.tolist() for array in arrays), strict=True),
        scored.pairs[["score", "bias", "best_domain"]].tolist(),
        scored.pairs[list(Estimates._fields)].tolist(),
        pairwise(scored.domain_starts.tolist()),
        strict=True,
    )
    for (family, record, length, evalue, included), (score, bias, best), estimates, span in rows:
        header, domains = ranking.index.header(record), all_domains[slice(*span)]
        included_domains = [domain for domain in domains if domain.included]
        hits.append(
            Hit(
                ranking.library[family],
                header.name,
                header.description,
                length,
                record,
                score,
                bias,
                evalue,
                included,
                [domain for domain in domains if domain.reported],
                domains[best],
                len(domains),
                len(included_domains),
                Estimates(*estimates),
                included_domains,
                header.accession,
                header.gene,
                header.gene_name,
                header.transcript,
                family,
            )
        )
    return hits
