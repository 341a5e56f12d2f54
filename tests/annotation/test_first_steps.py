"""A newcomer's slips are named at once, and a run says which file to open."""

import shutil

import pytest
from support import hmm_of, random_protein, write_fasta, write_hmms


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
