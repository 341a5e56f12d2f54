"""The manual's commands run, on example data under the names that it uses."""

import gzip
import os
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from itertools import accumulate
from pathlib import Path

import pytest
from mirror import SAMPLE, archive_of, renamed, text_of
from support import (
    MATRIX_FILES,
    PFAM,
    REFERENCE,
    ROOT,
    SEEDS,
    gene_of,
    read_hmms,
    read_records,
    write_fasta,
    write_hmms,
)

import possum

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These install, time or need a cluster.
NOT_RUN = re.compile(r"(?m)^(make|pip|source|python benchmarks|.*--profile slurm).*\n")
# These download from a local mirror instead.
FROM_PUBLISHER = re.compile(r"possum download (?!--list|.*--from)")


@pytest.fixture
def folder(tmp_path, library, hmm_file, few_proteins):
    hmms = read_hmms()
    for name in ("resources", "config"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / "genomes").mkdir()
    copies = {
        "Pfam-A.hmm.gz": PFAM,
        "Pfam-A.seed.gz": SEEDS,
        "dbCAN.hmm": hmm_file,
        "pfam.pslib": library,
        **dict.fromkeys(("genome.faa", "genomes/a.faa", "genomes/b.faa"), few_proteins),
    }
    for name, source in copies.items():
        shutil.copy(source, tmp_path / name)
    write_fasta(tmp_path / "swissprot.faa", read_records(REFERENCE)[::30])
    write_fasta(tmp_path / "protein.faa", read_records(few_proteins)[:1])
    with tarfile.open(tmp_path / "profiles.tar.gz", "w:gz") as archive:
        for hmm in hmms[:3]:
            archive.add(write_hmms(tmp_path / "one", [hmm]), f"profiles/{hmm.name}.hmm")
    gene = gene_of(read_records(few_proteins)[0][2])
    texts = {
        "Pfam-A.hmm.dat.gz": "# STOCKHOLM 1.0\n#=GF ID GntR\n#=GF ML 64\n#=GF CL CL0123\n//\n",
        "ko_list.gz": "knum\tthreshold\n" + "".join(f"{hmm.name}\t30\n" for hmm in hmms[:3]),
        "transcripts.fa": f">TRINITY_DN1_c0_g1_i1\n{gene}\n",
        **{f"gut_R{n}.fastq.gz": f"@r/{n}\n{gene[:150]}\n+\n{'I' * 150}\n" for n in (1, 2)},
        "motifs.jaspar": MATRIX_FILES["jaspar"],
        "genome.fna": ">c\n" + "TTCACGTAGTT" * 30,
        "my.yaml": re.search(r"(?s)```yaml\n(.*?)```", (ROOT / "docs/workflow.md").read_text())[1],
    }
    for name, text in texts.items():
        (tmp_path / name).write_bytes(
            (gzip.compress if name.endswith(".gz") else bytes)(text.encode())
        )
    return tmp_path


def run_in(folder, *command):
    environment = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "LC_ALL": "C",
    }
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, (command, done.stderr)
    return done.stdout


@pytest.fixture
def users_files(folder, families, few_proteins):
    """Adds the genomes and the libraries' files that the recipes name."""
    genes = [f"{gene_of(letters)}TAA" for _, _, letters in read_records(few_proteins)[:3]]
    ends = list(accumulate(map(len, genes)))
    gff = "##gff-version 3\n" + "".join(
        f"c\t.\t{kind}\t{end - len(gene) + 1}\t{end}\t.\t+\t0\t{key}=t{end}\n"
        for gene, end in zip(genes, ends, strict=True)
        for kind, key in (("mRNA", "ID"), ("CDS", "Parent"))
    )
    vog_table = "#GroupName\tConsensusFunctionalDescription\nVOG1\ta tail\n"
    files = {
        "genes.gff3": gff.encode(),
        **dict.fromkeys(("genome.fa", "phage.fna"), f">c\n{''.join(genes)}\n".encode()),
        "depth.txt": b"contigName\tcontigLen\ttotalAvgDepth\ta.bam\nc\t9\t1\t1\n",
        "bins/one.fa": f">c\n{''.join(genes)}\n".encode(),
        "all_phrogs.hmm": text_of([renamed(families[0], "phrog_7", False)]),
        "phrog_annot_v4.tsv": b"phrog\tcolor\tannot\tcategory\n7\t#fea328\tcapsid\thead\n",
        "vog.hmm.tar.gz": archive_of({"VOG1.hmm": text_of([renamed(families[1], "VOG1", False)])}),
        "vog.annotations.tsv.gz": gzip.compress(vog_table.encode()),
    }
    (folder / "bins").mkdir()
    for name, content in files.items():
        (folder / name).write_bytes(content)
    with zipfile.ZipFile(folder / "ncbi_dataset.zip", "w") as archive:
        archive.write(few_proteins, f"ncbi_dataset/data/{SAMPLE}/protein.faa")
    return folder


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_run_and_links_lead_somewhere(users_files, server, page):
    text = page.read_text()
    blocks = re.findall(r"(?s)```(?:sh|console)\n(.*?)```(?:\n\n```text\n(.*?)```)?", text)
    for block, output in blocks:
        if block.startswith("# This needs "):
            assert "$ possum" not in block
            continue
        script = NOT_RUN.sub("", re.sub(r"(?m)^\$ |\\\n", "", block))
        script = FROM_PUBLISHER.sub(rf"\g<0>--from {server.address} ", script)
        printed = run_in(users_files, "bash", "-ec", script)
        assert printed == output or not output
    for script in re.findall(r"(?s)```python\n(import .*?)```", text):
        assert run_in(users_files, sys.executable, "-c", script)
    for link, heading in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / link if link else page
        assert target.exists()
        if heading:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
            assert heading in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def test_every_column_is_explained(run, monkeypatch, folder):
    monkeypatch.chdir(folder)
    for command in (
        "annotate pfam.pslib genome.faa -o out",
        "annotate pfam.pslib genome.faa -o members --members-only",
        "filter --cut_ga pfam.pslib genome.faa -o pairs.tsv",
        "calibrate --cut_ga --reference-only pfam.pslib genome.faa -o new --table cutoffs.tsv "
        "--missed missed.tsv",
        "cutoffs pfam.pslib genome.faa -o own.hmm",
        "match motifs.jaspar genome.fna -o matches.tsv",
        "match motifs.jaspar genome.fna --format counts -o numbers.tsv",
        "classify pfam.pslib genome.faa -o chains.tsv",
        "compare pfam.pslib -o related.tsv",
        "repeats protein.faa --table repeats.tsv",
    ):
        run(*command.split())
    titles = set(possum.hmmsearch("pfam.pslib", "genome.faa", cutoff="ga").domain_columns())
    for table in [*folder.glob("*.tsv"), *folder.glob("out/*.tsv"), *folder.glob("members/*.tsv")]:
        titles |= set(table.read_text().partition("\n")[0].split("\t"))
    titles = {title.replace("pfam_", "LIBRARY_") for title in titles} - {"genome"}  # the sample
    explained = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "columns.md").read_text()))
    assert {"aligned", "mss", "env_to"} <= titles <= explained
