"""Tables are read by their titles, with one delimiter, and nothing is guessed."""

import pytest
from support import hmm_of, random_protein, write_hmms

import possum
from possum.families.tables.thresholds import read_thresholds
from possum.io.titles import chosen_columns
from possum.library.curation import read_terms
from possum.samples.listings import in_sheet


@pytest.fixture
def table(tmp_path):
    def table(text):
        (tmp_path / "t").write_text(text)
        return str(tmp_path / "t")

    return table


def all_kinds(protein, domain=None):
    return dict.fromkeys(("ga", "tc", "nc"), (protein, domain or protein))


@pytest.mark.parametrize(
    ("text", "columns", "cutoffs"),
    [
        ('name,score,description\na,25,"x; y"\nb,24,z\n', [], all_kinds(25)),
        ('name,description,score\nb,"x\ny",1\na,z,25\n', [], all_kinds(25)),
        ("a;25,5\nb;24,5\n", [], all_kinds(25.5)),
        ("HMM\tLength\tTrusted cutoff\na\t85\t200\n", [], all_kinds(200)),
        ("name\tNC\tTC\na\t100\t200\n", [], {"nc": (100, 100), "tc": (200, 200)}),
        ("name\tGA\tTC\tGA_domain\na\t9\tNA\t7\n", [], {"ga": (9, 7)}),
        ("#node\thmm_id\thmm_tc1\thmm_tc2\nx\t-\t0\t0\ny\ta\t25\t200\n", [], all_kinds(25, 200)),
        ("hmm_name\tA_rank\tB_rank\na\t225\t200\n", ["A_rank=score"], all_kinds(225)),
        ("id\tscore\tbits\na\t1\t2\n", ["3=score"], all_kinds(2)),
        ("a\tsome domain\t20\ta.hmm\n", ["1=family,3=score"], all_kinds(20)),
        ("#No\tHmm file\tHmm detecting threshold\n1\tb, a\t7|full, 8|domain\n", [], all_kinds(8)),
    ],
)
def test_columns_of_cutoffs(table, text, columns, cutoffs):
    assert read_thresholds(table(text), chosen_columns(columns)).by_name["a"].cutoffs == cutoffs


@pytest.mark.parametrize("cell", ["-", "NA", ""])
def test_a_missing_value_in_the_first_row(table, cell):
    text = f"name\tscore\thmm.coverage\na\t{cell}\t{cell}\nb\t20\t0.9\n"
    rows = read_thresholds(table(text)).by_name
    assert (rows["a"].cutoffs, rows["b"].family_coverage) == ({}, 0.9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("HMM\tLength\tLimit\na\t85\t200\n", "--columns TITLE=score"),
        ("Thing\tLength\na\t85\n", "--columns TITLE=score"),
        ("Thing\tscore\na\t85\n", "--columns TITLE=family"),
        ("a\tsome domain\t20\n", "--columns TITLE=score"),
        ("name\tscore\tbits\na\t1\t2\n", "both 'score' and 'bits'"),
        ("name\tscore\tloose cutoff\na\t1\t2\n", "'loose cutoff' may be a threshold"),
        ("name,score\n1,a,25\n", "line 2: more cells than titles"),
        ('name\tdefinition\tscore\na\t"x\t1\nb\ty\t2\n', "line 2: a quote is never closed"),
    ],
)
def test_a_column_in_doubt_stops_the_build(table, text, message):
    with pytest.raises(possum.PossumError, match=message):
        read_thresholds(table(text))


def test_terms_with_a_semicolon_and_a_line_break(table):
    text = 'family,product,go_terms\na,"carrier\nprotein",GO:0005524;GO:0003677\nb,NA,GO:0003677\n'
    terms = read_terms(table(text)).by_name
    assert (terms["a"].product, terms["b"].product) == ("carrier protein", "")
    assert terms["a"].go_terms == ("GO:0005524", "GO:0003677")


def test_a_sheet_with_other_titles(table):
    chosen = chosen_columns("Isolate ID=sample, file=path")
    (sample,) = in_sheet(table("Isolate ID;file;group\nNA;x.faa;NA\n"), chosen)
    assert (sample.name, sample.path, sample.group) == ("NA", "x.faa", "")


def test_rows_name_files_and_the_build_says_what_it_took(run, refusal, tmp_path, table):
    (tmp_path / "hmms").mkdir()
    for file, name in (("one", "two"), ("two", "out"), ("three", "out")):
        write_hmms(tmp_path / "hmms" / f"{file}.hmm", [hmm_of(random_protein(50), name)])
    thresholds = table("HMM\tBest\tnote\none\t11\tx\ntwo.hmm\t22\ty\nthree\t33\tz\n")
    words = "build", tmp_path / "hmms", "--thresholds", thresholds, "-o", tmp_path / "l"
    said = run(*words, "--columns", "Best=ga").err
    for text in (said, run("info", tmp_path / "l").out):
        assert "column 'HMM' as family, column 'Best' as ga; not used: 'note'" in text
    assert "no HMM for" not in said
    assert [each.cutoffs["ga"][0] for each in possum.open_library(tmp_path / "l")] == [11, 33, 22]
    assert "no column means 'gathering'" in refusal(*words, "--columns", "Best=gathering")
    assert "column for nc" in refusal(*words, "--quiet", "--columns", "Best=ga,Wrost=nc")
