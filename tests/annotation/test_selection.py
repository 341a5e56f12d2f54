"""Which hits an annotation keeps, and that all its tables agree on them."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import hmm_of, random_protein, read_records, read_tsv, rows, write_fasta, write_hmms

import possum
from possum.families.tables.lists import read_family_list

A, B = random_protein(90, 1), random_protein(110, 2)
KO_TITLES = "knum\tthreshold\tscore_type\tprofile_type\tdefinition\n"
# From loose to strict.
STEPS = {
    "min_coverage": [0, 0.5, 0.95],
    "min_protein_coverage": [0, 0.1, 0.5],
    "max_domain_evalue": [1e9, 1e-4, 1e-15],
    "domE": [10, 1e-3, 1e-15],
    "incdomT": [-50, 25, 60],
    "incE": [10, 1e-8, 1e-20],
}


@pytest.fixture
def annotated(tmp_path):
    """Annotates one protein with two families, and gives a table by its kind."""

    def annotated(letters, thresholds=None, models=None, **options):
        families = write_hmms(tmp_path / "m", models or [hmm_of(A, "a", 20), hmm_of(B, "b", 20)])
        if thresholds:
            (tmp_path / "t").write_text(thresholds)
            families = possum.build_library(families, tmp_path / "l", thresholds=tmp_path / "t")
        fasta = write_fasta(tmp_path / "s", [("p", "", letters), ("bare", "", "MKWEEL")])
        options = options if thresholds or "E" in options else {"cutoff": "tc", **options}
        possum.annotate(families, fasta, tmp_path / "o", **options)
        return lambda kind: read_tsv(tmp_path / "o" / f"s.{kind}.tsv")

    return annotated


def families_in(table):
    return [row["family"] for row in table]


@settings(max_examples=25)
@given(
    st.fixed_dictionaries({name: st.integers(0, 1) for name in STEPS}),
    st.sampled_from(list(STEPS)),
    st.sampled_from([{}, {"overlaps": "all"}, {"overlaps": "all", "max_overlap": 0.4}]),
    st.sampled_from([{}, {"E": 0.1}]),
)
def test_the_tables_agree_and_a_stricter_flag_adds_nothing(
    tmp_path_factory, library, proteins, levels, stricter, overlaps, threshold
):
    def kept(**options):
        folder = tmp_path_factory.mktemp("tables")
        possum.annotate(library, proteins, folder, formats=["mapper"], **threshold, **options)
        domains, best = (read_tsv(folder / f"proteins.{kind}.tsv") for kind in ("domains", "best"))
        hits = {
            tuple(row.split("\t")) for row in rows(folder / "proteins.mapper.tsv") if "\t" in row
        }
        counts = {row["family"]: int(row["proteins"]) for row in read_tsv(folder / "counts.tsv")}
        with_domains = Counter((row["protein"], row["family"]) for row in domains)
        assert +Counter(counts) == Counter(family for _, family in hits)
        assert set(with_domains) == hits if options else set(with_domains) <= hits
        assert [row["protein"] for row in best] == list(
            dict.fromkeys(row["protein"] for row in best)
        )
        assert {row["protein"] for row in best} == {protein for protein, _ in hits}
        for row in best:
            assert int(row["domains"]) == with_domains[row["protein"], row["family"]]
            rivals = (own for own in domains if own["protein"] == row["protein"])
            assert all(float(own["sequence_score"]) <= float(row["score"]) for own in rivals)
        features = [row.split("\t") for row in rows(folder / "proteins.gff3")]
        places = [
            (row["protein"], row["ali_from"], row["ali_to"], row["family"]) for row in domains
        ]
        assert [(f[0], f[3], f[4], f[8].split(";")[1][5:]) for f in features] == places
        return hits | set(places)

    flags = {name: STEPS[name][level] for name, level in levels.items()} | overlaps
    tighter = flags | {stricter: STEPS[stricter][levels[stricter] + 1]}
    assert kept(**tighter) <= kept(**flags) <= kept()


def test_a_domain_flag_leaves_the_default_threshold(tmp_path, library, proteins):
    def hits(**options):
        return possum.annotate(library, proteins, tmp_path, **options).hits

    assert 0 < hits(domE=1e-15) < hits() == hits(incE=100)


def test_a_domain_that_is_not_included_is_left_out(annotated, tmp_path):
    table = annotated(A + random_protein(200, 9) + A[40:46], E=1e-5)
    (hit,) = possum.hmmsearch(tmp_path / "m", tmp_path / "s", E=1e-5).hits
    assert [domain.included for domain in hit.domains] == [True, False]
    assert families_in(table("domains")) == ["a"]


def test_a_hit_without_a_domain(annotated, tmp_path):
    weak = hmm_of(A, "a", 20)
    weak.cutoffs.trusted = (20, 900)
    models = [weak, hmm_of(A[:50], "b", 20)]
    (best,) = annotated(A, models=models)("best")
    assert (best["family"], best["domains"]) == ("a", "0")
    (tmp_path / "clans").write_text("PF1\tCL1\tx\ta\ty\n")
    assert families_in(annotated(A, models=models, clans=tmp_path / "clans")("best")) == ["b"]
    assert [row["s"] for row in read_tsv(tmp_path / "o" / "counts.tsv")] == ["0", "1"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "ab"),
        ({"overlaps": "all"}, "b"),
        ({"overlaps": "all", "max_overlap": 0.2}, "b"),
        ({"overlaps": "all", "max_overlap": 0.25}, "ab"),
        ({"min_protein_coverage": 0.6}, "b"),
        ({"only": ["a"]}, "a"),
    ],
)
def test_overlaps_and_coverage(annotated, options, expected):
    models = [hmm_of(A, "a", 20), hmm_of(A[70:] + B, "b", 20)]
    assert families_in(annotated(A + B, models=models, **options)("domains")) == list(expected)


def test_kofams_rules(annotated, tmp_path):
    ko_list = KO_TITLES + 'a\t50.00\tdomain\tall\tthe 5" first\nb\t50.00\tfull\tall\tsecond\n'
    table = annotated(A + B + A, ko_list, formats=["mapper", "detail-tsv"])
    (best,), domains = table("best"), table("domains")
    assert (best["family"], best["family_description"]) == ("b", "second")
    assert float(domains[0]["sequence_score"]) > float(best["score"])
    assert (tmp_path / "o" / "s.mapper.tsv").read_text() == "p\tb\np\ta\nbare\n"
    score = max(float(row["domain_score"]) for row in domains if row["family"] == "a")
    fields = rows(tmp_path / "o" / "s.detail.tsv")[1].split("\t")
    assert fields[:5] + fields[6:] == ["*", "p", "a", "50.00", str(score), '"the 5"" first"']
    for scale, expected in ((score - 0.01) / 50, ["a", "b"]), ((score + 0.01) / 50, ["b"]):
        found = families_in(annotated(A + B + A, ko_list, threshold_scale=scale)("domains"))
        assert sorted(set(found)) == expected


def test_a_hal_file_lists_families(annotated, tmp_path):
    (tmp_path / "own.hal").write_text("# some\nprofiles/b.hmm\n")
    assert families_in(annotated(A + B, only=tmp_path / "own.hal")("domains")) == ["b"]
    assert families_in(read_tsv(tmp_path / "o" / "counts.tsv")) == ["b"]
    with pytest.raises(possum.PossumError, match="no family of --only"):
        annotated(A, only=["c"])


@pytest.mark.parametrize(
    ("thresholds", "expected"),
    [
        ("name\tevalue\na\t1e-10\nb\t1e-200\n", "a"),
        (
            "hmm.accession,hmm.name,e.val.threshold,hmm.coverage.threshold\nX,a,1e-5,.9\nY,b,1e-5,.9",
            "a",
        ),
        ("name\tE-value\ttarget.coverage.threshold\na\t1e-5\t0.7\nb\t1e-5\t0.3\n", "b"),
        ("My cutoffs\t\n\t\na\t60.5\n", "a"),
        ("My new cutoffs\nname;score\nb;60,5\n", "b"),
        (KO_TITLES + "a\t-\t-\t-\tx\n", ""),
    ],
)
def test_tables_of_thresholds(annotated, thresholds, expected):
    assert families_in(annotated(A + B[:60], thresholds)("best")) == list(expected)


@pytest.mark.parametrize(
    ("thresholds", "message"),
    [
        ("a\t1e-30\n", "no bit score"),
        ("c\t30\n", "none of the families"),
        ("id,coverage,score\na,30,5", "from 0 to 1"),
    ],
)
def test_tables_that_would_mislead(annotated, thresholds, message):
    with pytest.raises(possum.PossumError, match=message):
        annotated(A, thresholds)


def test_a_fasta_file_for_each_family(annotated, tmp_path):
    models, folder = [hmm_of(A, "../a", 20), hmm_of(B, "b", 20)], tmp_path / "o" / "sequences"
    annotated(A + B + "*", models=models, write_sequences="domains")
    assert read_records(folder / "_..%2Fa.faa") == [("s|p/1-90", "", A)]
    annotated("MM" + B + "*", models=models, write_sequences="proteins")
    assert [read_records(path) for path in folder.iterdir()] == [[("s|p", "", "MM" + B)]]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("a,b\n", ("a", "b")),
        ("a b", ("a", "b")),
        ("PF00001, PF00002.7\nPF00003\n", ("PF00001", "PF00002.7", "PF00003")),
        ("K00001\tadh 1\nK00002\tAKR1A1\n", ("K00001", "K00002")),
    ],
)
def test_a_list_of_families_may_have_several_on_a_line(tmp_path, text, names):
    (tmp_path / "list").write_text(text)
    assert read_family_list(tmp_path / "list") == names
