"""A newcomer's slips are named at once, and a run says which file to open."""

import shutil

import pytest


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
