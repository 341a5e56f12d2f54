"""Modules, rescued hits, abundances, the joint formats, and merged runs."""

import csv
import random
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import duckdb
import pandas as pd
import polars as pl
import pytest
from Bio.Seq import reverse_complement, translate
from selenium.webdriver.common.by import By
from support import (
    ROOT,
    gene_of,
    hmm_of,
    random_protein,
    read_records,
    read_tsv,
    write_fasta,
    write_hmms,
)
from workflow_runs import as_annotate_names_them, tables_in, workflow

import possum
from possum.families.tables.modules import read_modules

A, B, C, D, E = (random_protein(100, seed) for seed in range(5))
MODULES = (
    "module\tname\tdefinition\n"
    "two\tsteps\tK00001 (K00002,K00003)\n"
    "complex\t=parts\tK00001+K00003-K00002+Na+_pump-x\n"
    "nested\tof others\ttwo K00009\n"
    "none\tabsent\tK00004\n"
)


def on_contig(name, letters):
    return name, "# 1 # 300 # 1", letters


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """Three bins, and KOs whose thresholds 62 of their 100 residues narrowly miss."""
    folder = tmp_path_factory.mktemp("bins")
    kos = [hmm_of(x, f"K0000{n}") for n, x in enumerate((A, B, C, D), 1)]
    rows = "".join(f"{hmm.name}\t160\tfull\tkinase [EC:2.7.1.1]\n" for hmm in kos)
    (folder / "ko_list").write_text(f"knum\tthreshold\tscore_type\tdefinition\n{rows}")
    possum.build_library(
        write_hmms(folder / "kos", kos), folder / "ko.pslib", thresholds=folder / "ko_list"
    )
    write_hmms(folder / "own.hmm", [hmm_of(E, "Na+_pump-x", 160)])
    bins = {
        "bin_1": {"c1_1": A, "c1_2": B, "c2_1": A, "c2_2": E},
        "bin-1": {"c3_1": A, "c3_2": C[:62], "c4_1": B[:62] + D[:62], "c4_2": E[:62]},
        "empty": {"c5_1": random_protein(80, 9)},
    }
    for name, own in bins.items():
        write_fasta(folder / f"{name}.faa", [on_contig(*pair) for pair in own.items()])
    sheet = "".join(f"{name}\t{name}.faa\tg{n % 2}\t<b>Bacillota\n" for n, name in enumerate(bins))
    (folder / "sheet.tsv").write_text(f"sample\tpath\tgroup\ttaxonomy\n{sheet}")
    (folder / "modules.txt").write_text(MODULES)
    (folder / "depth.txt").write_text(
        "contigName\tcontigLen\ttotalAvgDepth\tgut.bam\tgut.bam-var\tsoil.bam\tsoil.bam-var\n"
        "c1\t900\t3\t1\t7\t2\t7\nc2\t900\t30\t10\t7\t20\t7\nc4\t900\t0\t0\t0\t0\t0\n"
    )
    return folder


@pytest.fixture(scope="module")
def options(inputs):
    return {
        "cutoff": "tc",
        "rescue": True,
        "modules": inputs / "modules.txt",
        "coverage": inputs / "depth.txt",
        "formats": ["parquet", "kegg-decoder", "mapper"],
        "write_sequences": ["proteins", "alignments"],
    }


@pytest.fixture(scope="module")
def libraries(inputs):
    return f"{inputs / 'ko.pslib'},{inputs / 'own.hmm'}"


@pytest.fixture(scope="module")
def out(inputs, libraries, options):
    possum.annotate(libraries, inputs / "sheet.tsv", inputs / "out", report=True, **options)
    return inputs / "out"


def cells(path, *titles):
    return [tuple(row[title] for title in titles) for row in read_tsv(path)]


def test_only_a_single_near_miss_among_the_kos_is_rescued(out):
    expected = [("c3_1", "K00001", "0"), ("c3_2", "K00003", "1")]
    for table in ("domains", "best"):
        assert cells(out / "ko" / f"bin-1.{table}.tsv", "protein", "family", "rescued") == expected
    assert cells(out / "bin-1.proteins.tsv", "rescued") == [("0",), ("1",), ("0",), ("0",)]
    assert ("K00003", "1") in cells(out / "ko" / "families.tsv", "family", "rescued")
    assert "c3_2\tK00003\n" in (out / "ko" / "bin-1.mapper.tsv").read_text()
    assert read_tsv(out / "own" / "bin-1.domains.tsv") == []


def test_an_unlisted_ko_still_prevents_a_rescue(run, tmp_path, inputs):
    given = inputs / "ko.pslib", inputs / "bin-1.faa", "--rescue", "-o", tmp_path
    run("annotate", *given, "--only", "K00002,K00003")
    assert cells(tmp_path / "bin-1.best.tsv", "protein") == [("c3_2",)]
    assert "no effect" in run("annotate", inputs / "own.hmm", *given[1:]).err


def test_modules_have_their_completeness_and_what_it_rests_on(out):
    assert [[*row.values()] for row in read_tsv(out / "modules.tsv")] == [
        ["bin_1", "two", "steps", "1.0", "", "K00001:c1_1,c2_1;K00002:c1_2", "", "1.0", ""],
        [
            "bin_1",
            "complex",
            "'=parts",
            "0.6667",
            "K00003",
            "K00001:c1_1,c2_1;K00002:c1_2;Na+_pump-x:c2_2",
            "",
            "0.6667",
            "",
        ],
        [
            "bin_1",
            "nested",
            "of others",
            "0.5",
            "",
            "K00001:c1_1,c2_1;K00002:c1_2",
            "K00009",
            "1.0",
            "",
        ],
        ["bin-1", "two", "steps", "1.0", "", "K00001:c3_1;K00003:c3_2", "", "1.0", "K00003"],
        [
            "bin-1",
            "complex",
            "'=parts",
            "0.6667",
            "Na+_pump-x",
            "K00001:c3_1;K00003:c3_2",
            "",
            "0.6667",
            "K00003",
        ],
        [
            "bin-1",
            "nested",
            "of others",
            "0.5",
            "",
            "K00001:c3_1;K00003:c3_2",
            "K00009",
            "1.0",
            "K00003",
        ],
    ]


@pytest.mark.parametrize(
    "text", ["(K1 K2", "K1 K2)", "K1,,K2", "K1+", "", "()", "m", "K1(K2)", "(" * 99]
)
def test_a_wrong_definition_is_refused_with_its_row(tmp_path, text):
    (tmp_path / "t").write_text(f"module\tname\tdefinition\nfine\tx\tK1\nm\tx\t{text}\n")
    with pytest.raises(possum.PossumError, match="line 3: the definition of m"):
        read_modules(tmp_path / "t", {}, {"K1", "K2"})


def test_keggs_modules_are_as_complete_as_ebis_program_says(tmp_path):
    everything = {f"K{number:05}" for number in range(1, 40_000)}
    modules = read_modules("kegg", {}, everything)
    used = sorted({name for module in modules for name in module.bits} & everything)
    kos = set(random.Random(0).sample(used, len(used) // 3))
    (tmp_path / "kos").write_text(",".join(sorted(kos)))
    command = [Path(sys.executable).with_name("give_completeness")]
    subprocess.run([*command, "-l", "kos", "-o", ".", "-r", "x"], cwd=tmp_path, check=True)
    with open(tmp_path / "x_pathways.tsv") as file:
        theirs = {
            x["module_accession"]: x["completeness"] for x in csv.DictReader(file, delimiter="\t")
        }
    assert len(theirs) > 300
    for module in (own for own in modules if "M0" not in own.definition.text):
        route = module.best_route(sum(bit for name, bit in module.bits.items() if name in kos))
        expected = float(theirs.get(module.definition.module, 0))
        assert 100 * route.completeness == pytest.approx(expected, abs=0.011), module.definition


@pytest.mark.parametrize(
    "table",
    [
        "contigName\tcontigLen\ttotalAvgDepth\tgut.bam\tgut.bam-var\n"
        "c1 x\t9\t5\t1\t3\nc2\t9\t5\t10\t3\n",
        "Contig\tgut Covered Fraction\tgut Trimmed Mean\tgut Mean\nc1\t.5\t7\t1\nc2\t.5\t7\t10\n",
        "# Program:featureCounts v2\nGeneid\tChr\tStart\tEnd\tStrand\tLength\tgut.bam\n"
        "c1_1\tc1\t1\t500\t+\t500\t3\nc1_2\tc1\t1\t1000\t+\t1000\t1\nc2_1\tc2\t1\t200\t-\t200\t1\n",
        "contigName\tgut.bam\tgut.bam-var\tlong Trimmed Mean\nc1\t1\t5\t5\nc2\t10\t5\t5\n",
        "contig,gut,\nc1,1,\nc2,10,\n",
        'contig;gut\r\nc1;"1,0"\r\nc2;10\r\n',
    ],
)
def test_abundance_is_the_sum_of_the_proteins_depths(run, tmp_path, inputs, table):
    (tmp_path / "depths").write_text(table)
    given = inputs / "ko.pslib", inputs / "sheet.tsv", "--coverage", tmp_path / "depths"
    said = run("annotate", *given, "-o", tmp_path / "out").err
    assert "no depth for 1 hit of ko, which count 0, such as those on c3" in said
    found = cells(tmp_path / "out" / "abundance.tsv", "family", "gut")
    assert found == [("K00001", "11"), ("K00002", "1"), ("K00003", "0"), ("K00004", "0")]


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        ("contig\tgut\nother\t1\n", "names such as other fit no contig"),
        ("contig\tgut\nc1\t1\nc1\t2\n", "line 3: c1 comes twice"),
        ("contig\tgut\nc1\tdeep\n", "line 2: 'deep' is not a number"),
        ("Contig\tgut Variance\nc1\t1\n", "which column has the depths"),
    ],
)
def test_bad_depths_are_refused(refusal, tmp_path, inputs, table, problem):
    (tmp_path / "depths").write_text(table)
    given = inputs / "ko.pslib", inputs / "sheet.tsv", "--coverage", tmp_path / "depths"
    assert problem in refusal("annotate", "--quiet", *given, "-o", tmp_path / "out")


def test_kegg_decoder_sees_each_genome_once(out):
    rows = [line.split() for line in (out / "kegg-decoder.tsv").read_text().splitlines()]
    assert [(name.split("_")[0], ko) for name, ko in rows] == [
        *[("bin-1-2", ko) for ko in ("K00001", "K00002", "K00001")],
        *[("bin-1", "K00001"), ("bin-1", "K00003"), ("empty", "K00000")],
    ]


def test_parquet_has_all_samples_with_types(out):
    frame = pd.read_parquet(path := out / "ko" / "domains.parquet")
    own = pd.read_csv(out / "ko" / "bin_1.domains.tsv", sep="\t")
    assert [*frame.columns] == ["sample", *own.columns]
    for title in ("protein", "domain_score", "domain_evalue", "ali_to", "start"):
        assert frame[frame["sample"] == "bin_1"][title].tolist() == own[title].tolist()
    assert pl.read_parquet(path)["rescued"].to_list() == [False] * 4 + [True]
    query = f"select count(*), count(ko_score), sum(start) from '{out / 'proteins.parquet'}'"
    assert duckdb.sql(query).fetchall() == [(9, 5, 9)]


def test_called_genes_are_written_and_partial_ones_marked(run, tmp_path, inputs, few_proteins):
    gene = gene_of(max((x for _, _, x in read_records(few_proteins)), key=len))
    contigs = [
        ("cut", "", gene[30:]),
        ("back", "", reverse_complement(f"TTAATTAATTAAGGAGGTTTTTT{gene}TAACC")),
    ]
    given = inputs / "ko.pslib", write_fasta(tmp_path / "g.fna", contigs), "--call-genes", "--meta"
    run("annotate", *given, "--format", "genes", "-o", out := tmp_path / "out")
    dna, proteins = (read_records(out / f"g.genes.{kind}") for kind in ("fna", "faa"))
    assert [x[0] for x in dna] == [x[0] for x in proteins] == ["cut_1", "back_1"]
    assert [translate(x[2])[1:].rstrip("*") for x in dna] == [x[2][1:] for x in proteins]
    descriptions = cells(out / "g.proteins.tsv", "protein_description")
    assert ["partial=" in text for (text,) in descriptions] == [True, False]


def joint_files(folder):
    return {name: data for name, data in tables_in(folder).items() if not OWN_FILE.search(name)}


OWN_FILE = re.compile(r"(^|/)(bin_1|bin-1|empty|report)\.")


def test_merged_runs_have_the_joint_files_of_one_run(
    run, refusal, tmp_path, inputs, libraries, options, out
):
    titles, *rows = (inputs / "sheet.tsv").read_text().splitlines(keepends=True)
    runs = [tmp_path / f"run{number}" for number in range(len(rows))]
    for folder, row in zip(runs, rows, strict=True):
        (sheet := inputs / "one.tsv").write_text(titles + row)
        possum.annotate(libraries, sheet, folder, **{**options, "coverage": None})
    run("merge", *runs, "--coverage", options["coverage"], "-o", tmp_path / "all")
    assert joint_files(tmp_path / "all") == joint_files(out)
    assert len(joint_files(out)) > 12
    assert "./../run0/ko/bin_1.best.tsv" in (tmp_path / "all" / "report.html").read_text()

    merge = "merge", "--quiet", "-o", tmp_path / "bad", runs[0]
    assert "the sample bin_1 comes twice" in refusal(*merge, runs[0])
    assert "has no run.findings" in refusal(*merge, inputs)
    possum.annotate(libraries, sheet, runs[2], **{**options, "coverage": None, "rescue": False})
    assert "other thresholds" in refusal(*merge, runs[2])
    possum.annotate(inputs / "ko.pslib", sheet, runs[2], cutoff="ga")
    assert "other libraries" in refusal(*merge, runs[2])


def test_findings_of_format_2_can_be_merged(tmp_path):
    assert possum.merge(ROOT / "tests" / "data" / "format2.run", tmp_path / "all").hits == 2
    assert cells(tmp_path / "all" / "counts.tsv", "family", "one") == [
        ("first", "2"),
        ("second", "0"),
    ]


def test_the_workflow_writes_the_same(tmp_path, inputs, libraries, options, out):
    config = {"library": libraries, "samples": inputs / "sheet.tsv", "cpus": 1, **options}
    workflow(tmp_path, config)
    expected = {
        name: data
        for name, data in tables_in(out).items()
        if data != b"##gff-version 3\n" or "genome" not in name
    }
    del expected["report.html"]
    assert as_annotate_names_them(tmp_path / "results") == expected
    assert "<h2>Modules</h2>" in (tmp_path / "results" / "report.html").read_text()
    (tmp_path / "fewer").write_text(MODULES.partition("complex")[0])
    assert workflow(tmp_path, config | {"modules": "fewer"}, "annotate") == [
        "annotate",
        "functions",
    ]
    assert len(read_tsv(tmp_path / "results" / "modules.tsv")) == 2


def test_the_map_of_modules_in_a_browser(browser, out):
    browser.get((out / "report.html").as_uri())
    box = browser.find_element(By.CSS_SELECTOR, "script.map + div")
    assert "<b>Bacillota" in box.text
    box.find_element(By.CSS_SELECTOR, "td[title^='0.5 in bin-1'] button").click()
    dialog = browser.find_element(By.TAG_NAME, "dialog")
    for part in (
        "nested in bin-1: 50%",
        "K00003 present c3_2 (rescued)",
        "K00002 absent",
        "2 K00009 not searched",
    ):
        assert part in dialog.text
    dialog.find_element(By.CSS_SELECTOR, "form button").click()

    box.find_element(By.TAG_NAME, "summary").click()
    box.find_element(By.XPATH, ".//button[text()='clear the map']").click()
    box.find_element(By.CSS_SELECTOR, "input[aria-label=complex]").click()
    browser.execute_script("window.saved = []; save = (...given) => saved.push(given[2])")
    for kind in ("SVG", "table"):
        box.find_element(By.XPATH, f".//button[text()='save as {kind}']").click()
    svg, table = browser.execute_script("return saved")
    assert len(ElementTree.fromstring(svg).findall("{*}rect")) == 3 + 6
    titles, row = (line.split("\t") for line in table.splitlines())
    assert dict(zip(titles, row, strict=True)) == {
        "module": "complex",
        "description": "'=parts",
        "bin_1": "0.6667",
        "bin-1": "0.6667",
        "empty": "0",
    }
    link = browser.find_element(By.LINK_TEXT, "K00001").get_attribute("href")
    assert link == "https://www.kegg.jp/entry/K00001"
    assert browser.get_log("browser") == []
