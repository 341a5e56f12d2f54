"""A newcomer's slips are named at once, and a run says which file to open."""

import re
import shutil

import pytest
from support import gene_of, hmm_of, random_protein, write_fasta, write_hmms


@pytest.fixture(autouse=True)
def installed(monkeypatch, tmp_path, library, few_proteins):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("POSSUM_LIBRARIES", str(tmp_path / "libraries"))
    for folder in ("libraries", "genomes"):
        (tmp_path / folder).mkdir()
    for name in ("pfam", "mine"):
        shutil.copy(library, f"libraries/{name}.pslib")
    shutil.copy(few_proteins, "genomes/a.faa")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("pfma genomes", "give one of pfam, kofam, ncbifam, tigrfam, dbcan, mine"),
        ("pfam,kegg genomes", "kegg: No such file or directory, and no library has that name"),
        ("pfam mine genomes", "mine: is a library, not a sample"),
        ("genomes pfam", "pfam: is a library, not a sample"),
        ("pfam -1 a_1.fq -2 a_2.fq", "just list both files"),
    ],
)
def test_arguments_in_the_wrong_place(refusal, words, said):
    assert said in refusal("annotate", *words.split(), "-o", "out")


def test_a_folder_of_samples_may_have_a_librarys_name(run, tmp_path):
    shutil.move("genomes", "kofam")
    run("annotate", "pfam", "kofam", "-o", "out")
    assert (tmp_path / "out" / "a.proteins.tsv").exists()


@pytest.mark.parametrize("flag", ["--modules", "--coverage"])
def test_a_missing_table_is_noticed_before_the_samples_are_read(refusal, tmp_path, flag):
    (tmp_path / "genomes" / "b.faa").write_text(">bad\nMK?V\n")
    assert "absent.tsv: No" in refusal("annotate", "pfam", "genomes", flag, "absent.tsv", "-o", "o")


def test_kegg_may_be_in_capitals(run, tmp_path):
    protein = random_protein(120)
    write_hmms(tmp_path / "ko.hmm", [hmm_of(protein, "K00844", 25)])
    write_fasta(tmp_path / "b.faa", [("p", "", protein)])
    run("annotate", "ko.hmm", "b.faa", "--modules", "KEGG", "-o", "out")
    assert "\tM00001\t" in (tmp_path / "out" / "modules.tsv").read_text()


@pytest.mark.parametrize(
    ("words", "first"),
    [
        ("pfam genomes", "a.proteins.tsv"),
        ("pfam,mine genomes b.faa --report", "report.html"),
        ("pfam genomes --members-only", "counts.tsv"),
        ("pfam,mine genomes --coverage depths.tsv", "LIBRARY/abundance.tsv"),
        ("pfam genomes --modules modules.tsv", "modules.tsv"),
        ("pfam,mine gut_R1.fq gut_R2.fq", "LIBRARY/per_million.tsv"),
    ],
)
def test_a_run_names_files_that_are_there(run, tmp_path, words, first):
    write_fasta(tmp_path / "b.faa", [("p", "", random_protein(50))])
    (tmp_path / "depths.tsv").write_text("name\tgut\na\t2\n")
    (tmp_path / "modules.tsv").write_text("module\tname\tdefinition\nm\tmine\tGntR\n")
    for mate in (1, 2):
        read = f"@r/{mate}\n{gene_of(random_protein(50, mate))}\n+\n{'I' * 150}\n"
        (tmp_path / f"gut_R{mate}.fq").write_text(read)
    said = run("annotate", *words.split(), "-o", "out").err
    names = re.findall(r"possum:   (\S+)", said.partition("are in out; start with")[2])
    assert names[0] == first
    for name in names:
        assert (tmp_path / "out" / name.replace("LIBRARY", "mine").replace("SAMPLE", "b")).exists()
    assert ("gut_R1.fq with gut_R2.fq" in said) == ("gut" in words)


def test_an_empty_column_of_products_is_explained(run, tmp_path):
    write_hmms(tmp_path / "ko.hmm", [hmm_of(random_protein(120), "K00844", 25)])
    words = "annotate", "ko.hmm", "genomes", "-o", "out"
    assert "product is empty" in run(*words).err
    assert "product is empty" not in run(*words, "--name-by-ko").err


def test_the_report_does_not_round_a_hit_away(run, tmp_path):
    proteins = [(f"p{n}", "", random_protein(40, n)) for n in range(2500)]
    write_hmms(tmp_path / "one.hmm", [hmm_of(proteins[0][2], "one", 25)])
    run("annotate", "one.hmm", write_fasta(tmp_path / "b.faa", proteins), "--report", "-o", "out")
    assert "0.04% have a hit" in " ".join((tmp_path / "out" / "report.html").read_text().split())
