"""Which threshold each family gets, and what --only leaves of a library's answer."""

import pytest
from support import hmm_of, random_protein, read_tsv, write_fasta, write_hmms

import possum

PARTS = [random_protein(90, seed) for seed in range(4)]


@pytest.fixture
def counts(tmp_path):
    fasta = write_fasta(tmp_path / "p.faa", [(f"p{n}", "", x) for n, x in enumerate(PARTS)])

    def counts(families, subfolder="", **options):
        possum.annotate(families, fasta, tmp_path / "o", **options)
        table = read_tsv(tmp_path / "o" / subfolder / "counts.tsv")
        return {row["family"]: int(row["p"]) for row in table}

    return counts


def with_cutoffs(number, **cutoffs):
    hmm = hmm_of(PARTS[number], "abcd"[number])
    for kind, bits in cutoffs.items():
        setattr(hmm.cutoffs, kind, (bits, bits))
    return hmm


def test_each_family_takes_its_best_cutoff(counts, tmp_path, caplog):
    hmms = [
        with_cutoffs(0, gathering=900, trusted=20),
        with_cutoffs(1, trusted=900, noise=20),
        with_cutoffs(2, noise=20),
        with_cutoffs(3),
    ]
    families = write_hmms(tmp_path / "m.hmm", hmms)
    assert counts(families) == {"a": 0, "b": 0, "c": 1, "d": 1}
    assert "GA for 1 family, TC for 1 family, NC for 1 family, -E 1e-05 for 1 family" in caplog.text
    assert counts(families, E=1e-5) == dict.fromkeys("abcd", 1)
    with pytest.raises(possum.PossumError, match="no GA cutoff in 3 families"):
        counts(families, cutoff="ga")


def test_a_threshold_for_one_library(counts, tmp_path):
    paths = [write_hmms(tmp_path / f"{x}.hmm", [with_cutoffs(0, gathering=900)]) for x in "xy"]
    both, options = ",".join(map(str, paths)), {"library_thresholds": ["y:-E=1e-5"]}
    assert [counts(both, name, cutoff="ga", **options) for name in "xy"] == [{"a": 0}, {"a": 1}]
    for wrong, message in (("z:T=5", "no library is called z"), ("x:5", "write it as in")):
        with pytest.raises(possum.PossumError, match=message):
            counts(both, library_thresholds=[wrong])


def test_unlisted_families_of_a_clan_still_compete(counts, tmp_path):
    hmms = [hmm_of(PARTS[0][:60], "weak", 20), hmm_of(PARTS[0], "strong", 20)]
    hmms[0].accession, hmms[1].accession = "PF00001.5", "PF00002.5"
    families = write_hmms(tmp_path / "m.hmm", hmms)
    (tmp_path / "clans").write_text("PF00001\tCL1\tc\tweak\nPF00002\tCL1\tc\tstrong\n")
    assert counts(families, only="PF00001.2") == {"weak": 1}
    assert counts(families, only="weak", clans=tmp_path / "clans") == {"weak": 0}
    assert counts(families, only="weak", overlaps="all") == {"weak": 0}
    assert counts(families, only="weak,PF00002", overlaps="all") == {"weak": 0, "strong": 1}
