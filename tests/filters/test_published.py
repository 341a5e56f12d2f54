"""Seeds, blocks, the published filter and the classifier."""

import gzip
import itertools
import subprocess
from operator import attrgetter

import numpy as np
import pytest
from support import (
    PFAM,
    SEEDS,
    hmmer_program,
    outputs,
    random_protein,
    read_hmms,
    read_records,
    read_tsv,
    rows,
    scores,
    tables,
    write_fasta,
    write_hmms,
)

import possum
from possum.database import corpus, suffixes
from possum.library.cache import as_library

CORE = random_protein(30)
ALIGNED = {"a": CORE, "b": CORE[:9] + "W" + CORE[10:], "c": CORE[:20] + "-" + CORE[21:], "d": CORE}


def built(*files, **options):
    return as_library(possum.build_library(*files, **options))


def stockholm(name, aligned=ALIGNED, facts=""):
    body = "".join(f"{label} {row}\n" for label, row in aligned.items())
    return f"# STOCKHOLM 1.0\n#=GF ID {name}\n{facts}{body}//\n"


def fasta(aligned=ALIGNED):
    return "".join(f">{label}\n{row}\n" for label, row in aligned.items())


@pytest.fixture(scope="module")
def published(shared):
    built(PFAM, shared / "published.pslib", method="published")
    return shared / "published.pslib"


def test_seeds_give_hmmbuilds_models_and_the_local_cutoffs(run, tmp_path):
    assert "cutoffs for global alignments" in run("build", SEEDS, "-o", tmp_path / "lib").err
    library = as_library(tmp_path / "lib")
    assert library[library.find("Patched")].cutoffs["tc"] == pytest.approx((13.6, 12.2))
    assert library[library.find("PF00069")].cutoffs["nc"] == pytest.approx((26.9, 26.9))
    (tmp_path / "seed").write_bytes(gzip.decompress(SEEDS.read_bytes()).split(b"//\n")[1] + b"//\n")
    subprocess.run([hmmer_program("hmmbuild"), tmp_path / "hmm", tmp_path / "seed"], check=True)
    real = built(tmp_path / "hmm", tmp_path / "real")
    assert library.profile(1).columns == pytest.approx(real.profile(0).columns, abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        fasta(),
        fasta().replace("\n", "\r\n"),
        fasta({**ALIGNED, "d": CORE[:5] + "kk" + CORE[5:]}),
        "CLUSTAL W (1.83)\n\n"
        + "\n".join(
            "".join(f"{n}   {r[i : i + 20]} 20\n" for n, r in ALIGNED.items()) + "    ** :\n"
            for i in (0, 20)
        ),
    ],
    ids=["fasta", "crlf", "a2m", "clustal"],
)
def test_alignment_formats(tmp_path, text):
    (tmp_path / "one.sto").write_text(stockholm("family"))
    (tmp_path / "family.aln.gz").write_bytes(gzip.compress(text.encode()))
    a, b = (
        built(tmp_path / n, tmp_path / "lib", max_gaps=0.25) for n in ("one.sto", "family.aln.gz")
    )
    assert (b[0].name, b[0].length) == ("family", 30)
    assert np.array_equal(a.model(0).scores, b.model(0).scores)


def test_a_tigrfam_folder(tmp_path):
    (tmp_path / "seeds").mkdir()
    (tmp_path / "seeds" / "TIGR1.SEED").write_text(fasta())
    (tmp_path / "seeds" / "TIGR1.INFO").write_text(
        "ID  rpmI\nAC  TIGR1\nDE  a protein\nTC  30.50 20.00\nNC  9.00 8.00\n"
    )
    for given in (tmp_path / "seeds", tmp_path / "seeds" / "TIGR1.SEED"):
        (family,) = built(given, tmp_path / "lib")
        assert (family.name, family.accession, family.description) == ("rpmI", "TIGR1", "a protein")
        assert family.cutoffs == {"tc": (30.5, 20), "nc": (9, 8)}


def test_bad_seeds_are_named_and_cost_only_themselves(run, refusal, tmp_path):
    gappy = {
        str(n): "".join("-" if (i + n) % 3 == 0 else x for i, x in enumerate(CORE))
        for n in range(3)
    }
    seeds = [
        stockholm("ragged", {**ALIGNED, "e": CORE[:-3]}),
        stockholm("good"),
        stockholm("void", {}),
        stockholm("gappy", gappy),
    ]
    (tmp_path / "all").write_text("".join(seeds))
    warnings = run("build", "--method", "published", tmp_path / "all", "-o", tmp_path / "lib").err
    assert [family.name for family in as_library(tmp_path / "lib")] == ["good", "gappy"]
    for words in (
        "line 1: the seed of ragged",
        "void is empty",
        "no usable block in 1 family, so filtered as HMMER does: gappy",
    ):
        assert words in warnings
    (tmp_path / "odd.fa").write_text(fasta({**ALIGNED, "e": CORE[:-3]}))
    assert "odd is ragged" in refusal("build", tmp_path / "odd.fa", "-o", tmp_path / "x")
    (tmp_path / "cut").write_text(stockholm("good") + stockholm("cut")[:-20])
    assert "truncated" in refusal("build", tmp_path / "cut", "-o", tmp_path / "x")


def test_seeds_pair_with_hmms(run, tmp_path):
    hmms = read_hmms()[:3]
    accession = f"#=GF AC {hmms[0].accession.partition('.')[0]}.999\n"
    (tmp_path / "seeds").write_text(
        stockholm("x", facts=accession) + stockholm(hmms[1].name) + stockholm("lonely")
    )
    warnings = run(
        "build",
        write_hmms(tmp_path / "m", hmms),
        "--seeds",
        tmp_path / "seeds",
        "-o",
        tmp_path / "lib",
    ).err
    assert hmms[2].name in warnings
    assert "lonely" in warnings
    shown = [run("info", tmp_path / "lib", "--family", hmm.name).out for hmm in hmms]
    assert ["effective sequences" in text for text in shown] == [True, True, False]


@pytest.mark.parametrize("source", [SEEDS, PFAM])
def test_blocks_keep_the_rules(tmp_path, source):
    library = built(source, tmp_path / "lib", method="published", min_width=5, max_width=8)
    models = [library.model(number) for number in range(len(library))]
    widths = np.concatenate([model.widths for model in models])
    assert (widths.min(), np.median(widths), widths.max()) == (5, 8, 8)
    assert all((np.diff(model.places) > 0).all() for model in models)


def test_no_block_holds_a_gappy_column(tmp_path):
    (tmp_path / "seed").write_text(stockholm("family"))
    model = built(tmp_path / "seed", tmp_path / "lib").model(0)
    assert model.places.tolist() == [*range(20), *range(21, 30)]


def test_algorithms_and_parts_leave_the_same_pairs(
    run, monkeypatch, tmp_path, published, few_proteins
):
    monkeypatch.setattr(suffixes, "PART_RESIDUES", 1500)
    run("index", "--esa", "--reduced", 8, few_proteins, "-o", tmp_path / "index")
    command = [
        "filter",
        published,
        tmp_path / "index",
        "--cut_tc",
        "--pvalue",
        1e-4,
        "--min-chain",
        2,
    ]
    pairs = {run(*command, "--algorithm", algorithm).out for algorithm in corpus.ALGORITHMS}
    pairs.add(run("filter", published, few_proteins, *command[3:], "--algorithm", "reduced").out)
    assert len(pairs) == 1
    assert 5 < pairs.pop().count("\n") < 200


def test_what_is_missing_is_named(refusal, tmp_path, published, few_proteins):
    possum.build_index(few_proteins, tmp_path / "index")
    assert "--esa" in refusal("classify", "--algorithm", "esa", published, tmp_path / "index")
    assert "--pvalue" in refusal("hmmsearch", "--cut_tc", published, few_proteins)


@pytest.mark.parametrize("flags", [[], ["--pvalue", "1e-3"]], ids=["cascade", "published"])
def test_filter_then_candidates_is_the_whole_search(run, tmp_path, library, proteins, flags):
    inputs = ["--cut_tc", library, proteins]
    run("hmmsearch", *flags, *outputs(tmp_path / "whole"), *inputs)
    run("filter", *flags, *inputs, "-o", tmp_path / "pairs")
    run("hmmsearch", "--candidates", tmp_path / "pairs", *outputs(tmp_path), *inputs)
    assert tables(tmp_path) == tables(tmp_path / "whole")
    assert len(rows(tmp_path / "tbl")) > 100
    run("filter", "--fasta", *flags, *inputs, "-o", tmp_path / "reduced")
    names = {row["protein"] for row in read_tsv(tmp_path / "pairs")}
    assert read_records(tmp_path / "reduced") == [
        r for r in read_records(proteins) if r[0] in names
    ]


def test_candidates_limit_the_search(refusal, tmp_path, library, proteins):
    hit = possum.hmmsearch(library, proteins, cutoff="tc").hits[0]
    (tmp_path / "one").write_text(f"{hit.family.name}\t{hit.protein}\n")
    found = possum.hmmsearch(library, proteins, cutoff="tc", candidates=tmp_path / "one")
    assert {(name, score) for name, _, score, _ in scores(found)} == {(hit.family.name, hit.score)}
    (tmp_path / "one").write_text(f"family\tprotein\n{hit.family.name}\tnobody\n")
    assert "line 2: nobody" in refusal(
        "hmmsearch", "--candidates", tmp_path / "one", library, proteins
    )


def test_both_modes_rank_the_same_chains(monkeypatch, published, proteins):
    everything = list(possum.classify(published, proteins, best=10**6, pvalue=1e-3))
    order = {family.name: n for n, family in enumerate(as_library(published))}
    monkeypatch.setattr(corpus, "MATCHES_AT_A_TIME", 300)
    for mode, key, tie in (
        ("modsearch", "family", lambda c: c.protein),
        ("seqclass", "protein", lambda c: order[c.family]),
    ):
        ranked = sorted(everything, key=lambda c: (getattr(c, key), -c.score, tie(c)))
        groups = itertools.groupby(ranked, attrgetter(key))
        expected = [c._replace(rank=n) for _, own in groups for n, c in enumerate(list(own)[:2], 1)]
        found = possum.classify(published, proteins, mode=mode, best=2, pvalue=1e-3, cpus=3)
        assert sorted(found) == sorted(expected)


def test_the_classifier_finds_hmmers_members(run, tmp_path, published, proteins):
    run("classify", published, proteins, "--best", 1, "-o", tmp_path / "chains")
    members = {hit[:2] for hit in scores(possum.hmmsearch(PFAM, proteins, cutoff="tc"))}
    chains = read_tsv(tmp_path / "chains")
    assert sum((row["family"], row["protein"]) in members for row in chains) >= 28
    for row in chains:
        assert (
            len(row["positions"].split(",")) == len(row["pvalues"].split(",")) == int(row["length"])
        )


def test_ambiguous_letters_pass_the_published_filter(tmp_path, published):
    hmm = read_hmms()[0]
    masked = "".join("X" if n % 6 == 0 else x for n, x in enumerate(hmm.consensus.upper()))
    fasta_file = write_fasta(tmp_path / "p", [("masked", "", masked)])
    assert (
        possum.hmmsearch(published, fasta_file, cutoff="tc", pvalue=1e-6).hits[0].family.name
        == hmm.name
    )
