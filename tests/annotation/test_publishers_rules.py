"""A library by name gives what its publisher's own tool gives."""

import json
import random
from contextlib import nullcontext
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import hmm_of, random_protein, read_tsv, rows, write_fasta, write_hmms

import possum
from possum.annotation.overlaps import best_first, left_to_right
from possum.families.tables.clans import Clans
from possum.library.curation import Origin

A, B = random_protein(90, 1), random_protein(110, 2)
NCBI_TITLES = (
    "#ncbi_accession source_identifier sequence_cutoff domain_cutoff family_type for_naming "
    "product_name gene_symbol ec_numbers go_terms"
)


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("POSSUM_LIBRARIES", "libraries")
    write_fasta(tmp_path / "s.faa", [("a", "", A), ("b", "", B)])
    return tmp_path


def counts(folder="out"):
    return {
        family: numbers for family, *numbers in map(dict.values, read_tsv(f"{folder}/counts.tsv"))
    }


def with_accession(hmm, accession):
    hmm.accession = accession
    return hmm


def test_dbcans_evalues_count_its_families(site):
    write_hmms(site / "dbCAN.hmm", [hmm_of(A[:26], "GH1.hmm"), hmm_of(B, "GH2.hmm", 1000)])
    possum.download("dbcan", source=site)
    fillers = [(f"filler{n}", "", "MGGSGGSGGS") for n in range(4000)]
    write_fasta(site / "large.faa", [("a", "", A), *fillers])
    possum.annotate("dbcan", ["s.faa", "large.faa"], "out")
    assert counts() == {"GH1.hmm": ["1", "1"], "GH2.hmm": ["1", "0"]}  # a GA line is ignored
    with_z = possum.hmmsearch(site / "dbCAN.hmm", "large.faa", Z=2, E=1e-15).hits[0]
    assert 1e-15 / 2000 < with_z.evalue == possum.hmmsearch("dbcan", "large.faa").hits[0].evalue
    assert possum.hmmsearch("dbcan", "large.faa", E=1).hits[0].evalue > 1e-15


def test_dbcans_coverage_comes_before_overlaps(site):
    long = hmm_of(A + random_protein(300, 3), "long")
    write_hmms(site / "dbCAN-HMMdb-V13.txt", [long, hmm_of(A[10:60], "short")])
    possum.download("dbcan", source=site)
    possum.annotate("dbcan", "s.faa", "out")
    assert counts() == {"long": ["0"], "short": ["1"]}
    possum.annotate("dbcan", "s.faa", "out", overlaps="all")
    assert counts() == {"long": ["0"], "short": ["0"]}


def test_a_dbcan_of_format_3_gets_the_rules_that_it_lacked():
    rules = {"cutoff": "ga", "overlaps": "all", "max_overlap": 0.5, "min_coverage": 0.35}
    store = SimpleNamespace(
        facts={"origin": ["dbcan", "V13", "", rules]}, reading=nullcontext, version=3
    )
    assert Origin.read(store).rules == rules | {"E": 1e-15, "Z": "families", "overlaps": "dbcan"}


def placed(start, end, evalue, family="f"):
    hit = SimpleNamespace(family=SimpleNamespace(name=family, accession=""))
    return hit, SimpleNamespace(ali_from=start, ali_to=end, i_evalue=evalue, score=0)


def test_in_run_dbcans_order_a_loser_has_still_removed_its_neighbour():
    chain = [placed(1, 100, 1e-20), placed(40, 140, 1e-30), placed(80, 180, 1e-40)]
    assert [d.ali_from for d in left_to_right(chain, 0.5)] == [80]
    assert [d.ali_from for d in best_first(chain, 0.5, None)] == [80, 1]


@given(st.integers(0, 10**6), st.sampled_from([0, 0.3, 1]), st.booleans())
def test_overlaps_equal_a_comparison_of_all_pairs(seed, share, has_clans):
    generator, clans = random.Random(seed), Clans({"a": "1", "b": "1", "c": "2", "d": ""})
    clans.nested.add(frozenset("ab"))
    starts = [generator.randrange(1, 600) for _ in range(30)]
    domains = [
        placed(x, x + generator.randrange(200), generator.random(), generator.choice("abcd"))
        for x in starts
    ]
    kept = []
    for hit, d in sorted(domains, key=lambda x: x[1].i_evalue):
        own = set(range(d.ali_from, d.ali_to + 1))
        if not any(
            len(own & other) > share * min(len(own), len(other))
            and (not has_clans or clans.compete(hit.family, rival.family))
            for rival, _, other in kept
        ):
            kept.append((hit, d, own))
    assert [*best_first(domains, share, clans if has_clans else None)] == [d for _, d, _ in kept]


@pytest.fixture
def kofam(site):
    write_hmms(site / "profiles", [hmm_of(A, "K1"), hmm_of(B, "K2"), hmm_of(A[:60], "K3")])
    table = "knum\tthreshold\tscore_type\nK1\t900\tfull\nK2\t-\t-\nK3\t50\tdomain\n"
    (site / "ko_list").write_text(table)
    return possum.build_library("profiles", "ko.pslib", thresholds="ko_list")


@pytest.mark.parametrize("options", [{}, {"E": 1e-5}, {"fallback_evalue": 1e-5}])
def test_a_star_means_the_kos_own_threshold(kofam, options):
    possum.annotate(kofam, "s.faa", "out", formats=["mapper", "detail-tsv"], **options)
    assert rows("out/s.mapper.tsv") == ["a\tK3", "b"]
    found = {tuple(row.split("\t")[:4]) for row in rows("out/s.detail.tsv")}
    assert {row for row in found if row[0]} == {("*", "a", "K3", "50.00")}
    assert (("", "a", "K1", "900.00") in found) == ("E" in options)
    assert (("", "b", "K2", "") in found) == bool(options)


def test_a_family_that_was_not_searched_is_not_absent(site, kofam):
    possum.annotate(kofam, "s.faa", "out", report=True)
    assert counts() == {"K1": ["0"], "K3": ["1"]}
    (record,) = json.loads((site / "out/run.json").read_text())["libraries"]
    assert (record["families_searched"], record["families_without_threshold"]) == (2, ["K2"])
    assert "1 of 2 have a hit" in (site / "out/report.html").read_text()
    possum.annotate(kofam, "s.faa", "out", report=True, only=["K3"])
    assert "a search with 1 family of" in (site / "out/report.html").read_text()


def test_ncbis_naming_family_and_its_rows_for_pfam(site, caplog):
    table = [
        NCBI_TITLES.split(),
        ["NF1.1", "", "25", "25", "equivalog", "Y", "general", "genA", "1.1.1.1", "GO:0000001"],
        ["NF2.1", "", "25", "25", "exception", "Y", "special", "speA", "1.1.1.2", ""],
        ["NF3.1", "PF00440.26", "24", "24", "PfamEq", "Y", "repressor", "repA", "", "GO:0000002"],
    ]
    (site / "table").write_text("".join("\t".join(row) + "\n" for row in table))
    write_hmms(site / "ncbi", [hmm_of(A, "NF1.1"), hmm_of(A[:60], "NF2.1")])
    write_hmms(site / "p.hmm", [with_accession(hmm_of(B, "TetR_N", 25), "PF00440.31")])
    possum.build_library("ncbi", "n.pslib", thresholds="table")
    assert not caplog.text
    possum.build_library("p.hmm", "with_terms.pslib", terms="table")

    def functions(libraries):
        possum.annotate(libraries, "s.faa", libraries[:2])
        keys = ("product", "gene_symbol", "ec_numbers", "go_terms", "named_by")
        return [[row[key] for key in keys] for row in read_tsv(f"{libraries[:2]}/s.proteins.tsv")]

    repressor = ["repressor", "repA", "", "GO:0000002", "TetR_N"]
    special = ["special", "speA", "1.1.1.2", "GO:0000001", "NF2.1"]
    assert functions("p.hmm,n.pslib") == [special, repressor]
    assert functions("with_terms.pslib")[1] == repressor


def test_clans_hold_for_members_too_and_missing_families_are_named(site, caplog):
    write_hmms(site / "m", [hmm_of(A, "one", 25), hmm_of(A[:60], "twin", 25), hmm_of(B, "new", 25)])
    (site / "clans").write_text("PF1\tCL1\tx\tone\nPF2\tCL1\tx\ttwin\n")
    possum.build_library("m", "l.pslib", clans="clans")
    possum.annotate("l.pslib", "s.faa", "out", members_only=True)
    possum.annotate("m", "s.faa", "flag", members_only=True, clans="clans")
    assert counts() == counts("flag") == {"one": ["1"], "twin": ["0"], "new": ["1"]}
    assert caplog.text.count("the file of clans lacks 1 family") == 2
