"""Genomes as people have them: folders, lists, sheets and NCBI's downloads."""

import os
import resource
import shutil
import subprocess
import zipfile
from collections import Counter

import pytest
from support import POSSUM, genbank_entry, hmm_of, read_tsv, write_hmms

import possum
from possum.io import streams

PROTEIN = "MKWDEHACYFMKWDEHACYFWWHC"
CODONS = dict(
    zip(
        "MKWDEHACYF",
        ["ATG", "AAA", "TGG", "GAT", "GAA", "CAT", "GCT", "TGT", "TAT", "TTT"],
        strict=True,
    )
)
DNA = f">c\n{''.join(map(CODONS.get, PROTEIN))}TAA\n"
FILES = {
    "protein.faa": f">from_proteins\n{PROTEIN}\n",
    "genomic.gff": "c\tx\tCDS\t1\t75\t.\t+\t0\tID=from_features\n",
    "genomic.fna": DNA,
    "cds_from_genomic.fna": DNA.replace(">c", ">from_cds"),
}


@pytest.fixture
def found(tmp_path, monkeypatch):
    """Annotates, and gives each sample's protein."""
    monkeypatch.chdir(tmp_path)
    family = write_hmms(tmp_path / "family.hmm", [hmm_of(PROTEIN, "family", 20)])

    def found(*given, **options):
        shutil.rmtree("out", ignore_errors=True)
        possum.annotate(family, given, "out", **options)
        (counts,) = read_tsv("out/counts.tsv")
        return {name: read_tsv(f"out/{name}.best.tsv")[0]["protein"] for name in [*counts][1:]}

    return found


def write(folder, **files):
    """Each file by its name, with the kind of its content."""
    for name, kind in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(FILES.get(kind, kind))


def test_a_file_is_recognised_once_and_read_once(found, tmp_path, monkeypatch):
    write(tmp_path / "in", **{f"x_{kind}": kind for kind in FILES}, **{"y.faa": "protein.faa"})
    opened, real = Counter(), streams._open
    monkeypatch.setattr(streams, "_open", lambda name: opened.update([name]) or real(name))
    assert found("in") == {"x": "from_features", "y": "from_proteins"}
    counts = {name: count for name, count in opened.items() if name.startswith("in/")}
    assert counts == {f"in/x_{kind}": 2 for kind in FILES} | {"in/y.faa": 2}


def test_ncbis_download_has_a_sample_for_each_accession(found, tmp_path, caplog):
    caplog.set_level("INFO")
    data = tmp_path / "ncbi_dataset" / "data"
    write(data, **{"dataset_catalog.json": "{}", "GCF_000000002.1/protein.faa": "protein.faa"})
    write(
        data / "GCF_000000001.1",
        **{
            "GCF_000000001.1_ASM1_genomic.fna" if kind == "genomic.fna" else kind: kind
            for kind in FILES
        },
    )
    shutil.make_archive("download", "zip", tmp_path, "ncbi_dataset")
    expected = {"GCF_000000001.1": "from_features", "GCF_000000002.1": "from_proteins"}
    assert found("ncbi_dataset") == found("download.zip") == expected
    assert "reading GFF with the genome for 1 genome" in caplog.text
    assert "skipping" not in caplog.text
    possum.build_index("download.zip", "all.psidx")
    assert found("all.psidx") == expected


def test_a_folder_takes_one_formatat_of_each_genome(found, tmp_path, caplog):
    write(tmp_path / "in", **{f"a_{kind}": kind for kind in FILES if kind != "genomic.gff"})
    ensembl = {"B_b.v1.110.gff3": "genomic.gff", "B_b.v1.dna.toplevel.fa": "genomic.fna"}
    write(tmp_path / "in", **ensembl, **{"B_b.v1.pep.all.fa": "protein.faa", "notes.txt": "hello"})
    assert found("in") == {"a": "from_proteins", "B_b.v1": "from_features"}
    assert "skipping notes.txt" in caplog.text


def test_results_inside_a_folder_are_no_samples(found, tmp_path):
    write(tmp_path / "in", **{"a.faa": "protein.faa"})
    possum.annotate("family.hmm", "in", "in/results")
    assert found("in") == {"a": "from_proteins"}


def test_features_find_their_genome(found, tmp_path):
    write(tmp_path, **{"g.gff": "genomic.gff", "g.fna": "genomic.fna", "h.gff": "genomic.gff"})
    write(tmp_path, **{"elsewhere/assembly.fa": "genomic.fna"})
    assert found("g.gff") == found("g.fna", "g.gff") == {"g": "from_features"}
    by_flag = found("h.gff", genome="elsewhere/assembly.fa")
    assert by_flag == found("h.gff", "elsewhere/assembly.fa") == {"h": "from_features"}


def test_a_list_and_a_sheet(found, tmp_path):
    write(
        tmp_path / "in", **{"a b.faa": "protein.faa", "f.gff": "genomic.gff", "d.fa": "genomic.fna"}
    )
    write(tmp_path / "in", list="# genomes\na b.faa\r\n\nin/f.gff\nd.fa\n")
    write(tmp_path / "in", sheet="sample,path,genome\none,a b.faa,\ntwo,f.gff,d.fa\n")
    assert found("in/list") == {"a b": "from_proteins", "f": "from_features"}
    assert found("in/sheet") == {"one": "from_proteins", "two": "from_features"}


def test_bad_collections_are_refused(found, tmp_path, refusal):
    write(tmp_path, **{"a.faa": "protein.faa", "list": "a.faa\nb.faa\n", "empty/notes.txt": "x"})
    write(tmp_path, sheet="sample\tpath\n../up\ta.faa\n")
    with zipfile.ZipFile("leaving.zip", "w") as archive:
        archive.writestr("../a.faa", FILES["protein.faa"])
    (tmp_path / "cut.zip").write_bytes((tmp_path / "leaving.zip").read_bytes()[:50])
    problems = {
        "list": "list, line 2: no file 'b.faa'",
        "empty": "holds no sample",
        "sheet": "cannot name a folder",
        "leaving.zip": "leads out of the archive",
        "cut.zip": "no whole zip archive",
    }
    for given, problem in problems.items():
        assert problem in refusal("annotate", "family.hmm", given, "-o", "out")
    assert not (tmp_path / "out").exists()


def test_more_samples_than_open_files(found, tmp_path):
    names = [f"s{n}.faa" for n in range(150)]
    write(tmp_path, **dict.fromkeys(names, "protein.faa"), list="\n".join(names))
    subprocess.run(
        [*POSSUM, "annotate", "family.hmm", "list", "-o", "out"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (40, 40)),
        check=True,
    )
    assert list(read_tsv("out/counts.tsv")[0].values()) == ["family", *["1"] * 150]


def test_baktas_folder_is_one_sample(found, tmp_path):
    gene = ["CDS             1..75", '                /locus_tag="from_genbank"']
    table, bases = "".join(f"     {line}\n" for line in gene), DNA.split()[1]
    files = {
        "g.gbff": f"LOCUS       c 75 bp DNA\nFEATURES\n{table}ORIGIN\n        1 {bases}\n//\n",
        "g.embl": f"ID   c; SV 1; linear; DNA; ; PRO; 75 BP.\nSQ   \n     {bases}\n//\n",
        "g.faa": "protein.faa",
        "g.hypotheticals.faa": "protein.faa",
    }
    write(tmp_path / "in", **files)
    assert found("in") == {"g": "from_genbank"}


OTHER = ">other\nMHHHWWCCYFAKDEHHWWMKAYF\n"
NO_GENES = "##gff-version 3\nc\tx\trRNA\t1\t30\t.\t+\t.\tName=5S\n"
BARE_GENBANK = f"LOCUS       c 75 bp DNA\nFEATURES\nORIGIN\n        1 {DNA.split()[1]}\n//\n"
SECOND_CONTIG = {
    "genomic.gff": "d\tx\tCDS\t1\t75\t.\t+\t0\tID=second\n",
    "dna": DNA.replace(">c", ">d"),
}
FOLDERS = {
    "features without genes": (
        {"g.gff": NO_GENES, "g.fna": DNA, "g.faa": "protein.faa"},
        "proteins",
    ),
    "GenBank without genes": ({"g.gbff": BARE_GENBANK, "g.faa": "protein.faa"}, "proteins"),
    "genes under the genome's name": (
        {
            "g.gff": "genomic.gff",
            "g.fna": DNA.replace(">c", ">c_1 # 1 # 75 # 1 # ID=1_1;partial=00"),
            "g.faa": "protein.faa",
        },
        "proteins",
    ),
    "masked DNA": (
        {
            "g.7.gtf": "genomic.gff",
            "g.dna_rm.toplevel.fa": DNA.replace("TGT", "NNN"),
            "g.dna_sm.toplevel.fa": DNA.replace("TGT", "tgt"),
        },
        "features",
    ),
    "a part of the annotation": (
        {
            "g.7.chr.gtf": SECOND_CONTIG["genomic.gff"],
            "g.7.gtf": FILES["genomic.gff"] + SECOND_CONTIG["genomic.gff"],
            "g.dna.toplevel.fa": DNA + SECOND_CONTIG["dna"],
        },
        "features",
    ),
    "words for the content": (
        {"g.proteins.fa": "protein.faa", "g.scaffolds.fa": DNA, "g.mrna-transcripts.fa": DNA},
        "proteins",
    ),
}


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_genomes_files_are_chosen_by_what_they_hold(found, tmp_path, caplog, folder):
    files, best = FOLDERS[folder]
    write(tmp_path / "in", **files)
    assert found("in", cutoff="tc") == {"g": f"from_{best}"}
    assert not caplog.text


def test_no_other_protein_is_passed_over_in_silence(found, tmp_path, caplog):
    write(tmp_path / "two", **{"g.faa": "protein.faa", "g_rna.faa": f">x\n{PROTEIN}W\n"})
    assert found("two") == {"g": "from_proteins", "g_rna": "x"}
    genome = {"g.gff": "genomic.gff", "g.fna": "genomic.fna"}
    others = {
        "g.faa": OTHER,
        "g.gtf": "c\tx\tCDS\t4\t72\t.\t+\t0\tID=b\n",
        "g.ffn": DNA.replace("AAA", "GAT"),
    }
    for number, (name, text) in enumerate(others.items()):
        caplog.clear()
        write(tmp_path / str(number), **genome, **{name: text})
        assert found(str(number)) == {"g": "from_features"}
        assert f"{name}: skipped in favour of {number}/g.gff" in caplog.text


def test_the_sources_own_proteins_name_and_complete_the_genes(found, tmp_path, caplog):
    own = f">jgi|X|7|from_features\n{PROTEIN}*\n{OTHER}"
    write(tmp_path / "in", **{"g.gff": "genomic.gff", "g.fna": "genomic.fna", "g.faa": own})
    assert found("in") == {"g": "jgi|X|7|from_features"}
    assert [row["protein"] for row in read_tsv("out/g.proteins.tsv")][1:] == ["other"]
    assert "lacks 1 protein of in/g.faa" in caplog.text
    write(tmp_path / "in", **{"g.faa": OTHER.replace("other", "from_features")})
    found("in")
    assert read_tsv("out/g.proteins.tsv")[0]["problems"] == "differs from the protein file"


def test_assemblies_without_annotation_are_named(found, tmp_path, caplog):
    data = tmp_path / "ncbi_dataset" / "data"
    write(data, **{"GCF_000000001.1/protein.faa": "protein.faa", "GCA_000000003.1/a.jsonl": "{}"})
    contig = f"{'TTAA' * 9}AGGAGGTTTTTC{DNA.split()[1][:-3] * 9}TAA"
    write(data, **{"GCA_000000002.1/genomic.fna": f">c\n{contig}\n"})
    assert found("ncbi_dataset") == {"GCF_000000001.1": "from_proteins"}
    assert "2 assemblies without annotation: GCA_000000002.1, GCA_000000003.1" in caplog.text
    called = found("ncbi_dataset", call_missing_genes=True)
    assert called == {"GCA_000000002.1": "c_1", "GCF_000000001.1": "from_proteins"}


def test_linked_folders_are_followed_once(found, tmp_path):
    write(tmp_path, **{"in/own/a.faa": "protein.faa", "store/b.faa": "protein.faa"})
    for name, target in {
        "0": "own",
        "b": "../store",
        "c": "../store",
        "up": "..",
        "me": ".",
    }.items():
        (tmp_path / "in" / name).symlink_to(target)
    assert [*found("in")] == ["b", "a"]


def test_a_folder_may_hold_its_own_results(found, tmp_path):
    write(tmp_path / "in", **{"a.faa": "protein.faa", "a.fna": "genomic.fna"})
    for _ in range(2):
        possum.annotate("family.hmm", "in", "in", write_sequences="proteins")
    (tmp_path / "in" / "run.json").rename(tmp_path / "in" / "renamed.json")
    assert found("in") == {"a": "from_proteins"}


@pytest.mark.parametrize(
    "text",
    [
        "My genomes, 2026\nSample,Path\na,a.faa\nb,b.faa\n",
        "#sample\tpath\na\ta.faa\nb\tb.faa\n",
        "Genomes\na.faa\nb.faa\n",
        "a.faa b.faa\n",
        "a.faa, b.faa",
    ],
)
def test_lists_and_sheets_as_people_save_them(found, tmp_path, text):
    write(tmp_path, **{"a.faa": "protein.faa", "b.faa": "protein.faa"}, listing=text)
    assert [*found("listing")] == ["a", "b"]


def test_unclear_samples_are_refused(found, tmp_path, refusal):
    write(tmp_path, **dict.fromkeys(["a.faa", "in/a.faa", "x/x.faa"], "protein.faa"))
    write(tmp_path, **{"x/x.genome.faa": OTHER, "in/list": "a.faa\n"})
    write(tmp_path, empty="sample\tpath\n", untitled="one\ta.faa\n")
    problems = {
        "in/list": "another file of that name is in/a.faa",
        "empty": "the sheet has no sample",
        "untitled": "needs the titles sample and path",
        "x": "would share the file x.genome.gff3",
    }
    for given, problem in problems.items():
        assert problem in refusal("annotate", "--quiet", "family.hmm", given, "-o", "out")


def test_a_files_name_need_not_be_utf_8(found, tmp_path):
    name = os.fsdecode("g\xe9nome.faa".encode("latin-1"))
    write(tmp_path, **{name: "protein.faa"})
    assert [*found(name, write_sequences="proteins", report=True)] == ["g\xe9nome"]


@pytest.mark.parametrize(
    ("sample", "features", "dna", "proteins"),
    [
        ("braker", "braker.gtf", "genome.fa", "braker.aa"),
        ("s", "s.prodigal.gff", "s.contigs.fa", "s.prodigal.faa"),
        ("P", "P.gff", "P_Genome.fasta", "P_AnnotatedProteins.fasta"),
        ("S.R", "gff3/S.R.110.gff3", "dna/S.R.dna.toplevel.fa", "pep/S.R.pep.all.fa"),
    ],
)
def test_features_keep_their_dna_and_their_proteins_together(
    found, tmp_path, sample, features, dna, proteins
):
    write(tmp_path / "in", **{features: "genomic.gff", dna: "genomic.fna", proteins: "protein.faa"})
    assert list(found("in")) == [sample]


def test_features_do_not_take_another_genomes_dna(found, tmp_path):
    files = {"A.gff": "genomic.gff", "A.faa": "protein.faa", "B.faa": "protein.faa"}
    write(tmp_path / "in", **files, **{"B.fna": ">c\nACGTACGTACGTACGTACGTAC\n"})
    assert found("in") == {"A": "from_proteins", "B": "from_proteins"}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.pep", ">from_features\nMWWWWHHHHHCCCCC\n"),
        ("g.gpff", genbank_entry("other", "MWWWWHHHHHCCCCC")),
    ],
)
def test_other_proteins_of_any_name_and_format_get_a_warning(found, tmp_path, caplog, name, text):
    own = {"g.gff": "genomic.gff", "g.fna": "genomic.fna", "g.faa": f">from_features\n{PROTEIN}\n"}
    write(tmp_path / "in", **own, **{name: text})
    found("in")
    assert f"{name}: skipped" in caplog.text


def test_a_comment_does_not_make_a_list_a_sheet(found, tmp_path):
    write(tmp_path, **{"a.faa": "protein.faa", "list": "# path of each sample\na.faa\n"})
    assert list(found("list")) == ["a"]
