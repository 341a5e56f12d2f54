"""What a calibration repairs, the recall that it states, and what it tells a curator to do."""

import random
import re

import numpy as np
import pytest
from selenium.webdriver.common.by import By
from support import (
    LETTERS,
    REFERENCE,
    hmm_of,
    random_protein,
    read_hmms,
    read_tsv,
    scores,
    write_fasta,
    write_hmms,
)

import possum
from possum.calibration import calibrate
from possum.calibration.folds import FOLDS, folds_of, similar_groups
from possum.calibration.truth import reference_hits
from possum.calibration.verdicts import Estimate
from possum.database.build import as_index
from possum.library import related
from possum.library.cache import as_library
from possum.pairs import NO_PAIRS
from possum.planning.planner import EFFORTS

OTHERS = [(f"other{n}", "", random_protein(200, 1000 + n)) for n in range(300)]


def mutated(letters, share, seed):
    generator = random.Random(seed)
    return "".join(generator.choice(LETTERS) if generator.random() < share else x for x in letters)


def by_name(index, values):
    return {
        index.header(record).name: int(values[sequence])
        for sequence in range(index.distinct)
        for record in index.records_of(sequence).tolist()
    }


def test_nearly_identical_proteins_share_a_fold(tmp_path):
    originals = [random_protein(150 + n, n) for n in range(30)]
    originals += [random_protein(40, 99) * 6, random_protein(200, 98) + "X" * 20]
    records = [
        (f"p{n}_{copy}", "", mutated(letters, 0.03, 100 * n + copy))
        for n, letters in enumerate(originals)
        for copy in range(4)
    ]
    index = as_index(write_fasta(tmp_path / "p", records))
    groups = by_name(index, similar_groups(index))
    assert len({(name.split("_")[0], group) for name, group in groups.items()}) == len(originals)
    assert len(set(groups.values())) == len(originals)
    assert len(set(folds_of(similar_groups(index)))) == FOLDS
    backwards = as_index(write_fasta(tmp_path / "q", records[::-1]))
    assert by_name(backwards, similar_groups(backwards)) == groups


@pytest.mark.parametrize("method", ["cascade", "published"])
def test_cross_validation_loses_what_a_search_of_new_proteins_loses(
    run, monkeypatch, tmp_path, method
):
    # The cascade needs thresholds this strict to lose some hits, and to be repaired.
    monkeypatch.setitem(EFFORTS, "default", EFFORTS["default"]._replace(words=(3, 6, 0)))
    hmms = write_hmms(tmp_path / "m", [hmm for hmm in read_hmms() if hmm.M < 110][:6])
    outputs = ["-o", tmp_path / "new", "--table", tmp_path / "t", "--missed", tmp_path / "missed"]
    said = run(
        "calibrate", "--cut_tc", "--reference-only", "--method", method, hmms, REFERENCE, *outputs
    ).err
    index = as_index(REFERENCE)
    folds, truth = (
        folds_of(similar_groups(index)),
        reference_hits(as_library(hmms), index, range(6)),
    )

    def pairs(library, **options):
        hits = possum.hmmsearch(library, REFERENCE, cutoff="tc", **options).hits
        return {(hit.family.name, hit.protein) for hit in hits}

    real, lost = pairs(hmms, sensitivity="exact"), set()
    for fold in range(FOLDS):
        known = {f: {s: x for s, x in own.items() if folds[s] != fold} for f, own in truth.items()}
        monkeypatch.setattr(calibrate, "reference_hits", lambda *_, known=known: known)
        options = {"cutoffs": ["tc"], "method": method, "reference_only": True}
        possum.calibrate(hmms, REFERENCE, tmp_path / "fold", **options)
        lost |= real - pairs(tmp_path / "fold")
    missed, table = read_tsv(tmp_path / "missed"), read_tsv(tmp_path / "t")
    assert {(row["family"], row["protein"]) for row in missed} == lost != set()
    assert {row["lost_in"] for row in missed} == {"cross-validation"}
    assert {row["stage"] for row in missed} == {"words" if method == "cascade" else "chain"}
    assert {row["family"] for row in table if row["verdict"] == "loses hits"} == {
        f for f, _ in lost
    }
    found, tested = (sum(int(row[title]) for row in table) for title in ("tested_found", "tested"))
    stated = re.search(rf"expected recall on new proteins .*\({found} of {tested} hits.*", said)[0]
    assert "warning: tc: the expected recall of" in said
    assert stated in run("info", tmp_path / "new").out


@pytest.fixture
def hidden_family(monkeypatch, tmp_path):
    """Returns families and proteins of which two passes lose the hits in the family `second`."""
    default = EFFORTS["default"]._replace(fewest_for_two_passes=1, first_pass=(2, 20, 0))
    monkeypatch.setitem(EFFORTS, "default", default)
    monkeypatch.setattr(related.NearHits, "suggested", lambda self, families: NO_PAIRS)
    first = random_protein(160, 5)
    second = "".join(LETTERS[(LETTERS.index(x) + 7 * (n % 2)) % 20] for n, x in enumerate(first))
    hmms = [hmm_of(first, "first", 40), hmm_of(second, "second", 40)]
    members = [(f"p{n}", "", first[n : n + 130]) for n in range(0, 20, 4)]
    return write_hmms(tmp_path / "m", hmms), write_fasta(tmp_path / "p", members + OTHERS)


def test_a_family_that_two_passes_fail_takes_one(tmp_path, hidden_family):
    hmms, proteins = hidden_family
    exact = scores(possum.hmmsearch(hmms, proteins, cutoff="tc", sensitivity="exact"))
    assert len(possum.hmmsearch(hmms, proteins, cutoff="tc").hits) < len(exact)
    first, second = possum.calibrate(hmms, proteins, tmp_path / "new")
    assert (first.passes, first.lost, second.passes, second.missed) == (2, [], 1, 0)
    # All its hits are similar, so no other fold could have shown the fault.
    assert {hit[2:] for hit in second.lost} == {("second pass", "cross-validation")}
    assert (second.tested, second.tested_found, second.verdict) == (1, 0, "loses hits")
    result = possum.hmmsearch(tmp_path / "new", proteins, cutoff="tc")
    assert scores(result) == exact
    assert "related families" in result.summary.stage_seconds


def test_held_out_hits_that_the_library_loses_are_named(tmp_path):
    options = {"cutoffs": ["tc"], "method": "published", "reference_only": True, "train_every": 9}
    hmms = write_hmms(tmp_path / "m", read_hmms()[:5])
    possum.calibrate(hmms, REFERENCE, tmp_path / "new", missed=tmp_path / "missed", **options)
    real, found = (
        {(h.family.name, h.protein, str(round(h.score, 1))) for h in result.hits}
        for result in (
            possum.hmmsearch(tmp_path / "new", REFERENCE, cutoff="tc", filter=on)
            for on in (False, True)
        )
    )
    rows = [row for row in read_tsv(tmp_path / "missed") if row["lost_in"] == "library"]
    assert {(row["family"], row["protein"], row["score"]) for row in rows} == real - found != set()


def test_verdicts_and_their_report(tmp_path, browser):
    hostile = "</script><b>noise"
    letters = {
        name: random_protein(120, n) for n, name in enumerate(("fine", "few", hostile, "under"))
    }
    hmms = [hmm_of(own, name, 8 if name == hostile else 30) for name, own in letters.items()]
    hmms[3].cutoffs.noise = (35, 35)
    hmms.append(hmm_of(random_protein(15, 9), "tiny", 30))
    proteins = [(f"p{n}", "", mutated(letters["fine"], 0.45, n)) for n in range(14)]
    proteins += [("one", "", letters["few"]), ("near", "", letters["few"][:17]), *OTHERS]
    rows = possum.calibrate(
        write_hmms(tmp_path / "m", hmms),
        write_fasta(tmp_path / "p", proteins),
        tmp_path / "new",
        cutoffs=["tc"],
        report=tmp_path / "report.html",
    )
    noise = "cutoff inside the noise"
    assert [row.verdict for row in rows] == ["fine", "too few hits", noise, noise, "gains nothing"]
    browser.get((tmp_path / "report.html").as_uri())
    assert browser.find_element(By.TAG_NAME, "h2").text == "Families that need attention"
    lines = browser.find_elements(By.CSS_SELECTOR, "tr:has(.scores)")
    names = [line.find_element(By.TAG_NAME, "td").text for line in lines]
    assert names == [hostile, "under", "tiny", "few", "fine"]
    marks = sorted(lines[3].find_elements(By.TAG_NAME, "i"), key=lambda mark: mark.rect["x"])
    assert [mark.get_attribute("class") for mark in marks] == ["score", "cutoff", "score"]
    assert not browser.get_log("browser")


@pytest.mark.parametrize(
    ("counts", "doubt"),
    [
        ((9990, 10000, 50, 5), ""),
        ((9949, 10000, 50, 5), "under 99.5%"),
        ((500, 500, 50, 5), "too few hits"),
        ((9990, 10000, 50, 26), "too small"),
        ((0, 0, 50, 50), "too few hits"),
        ((0, 0, 0, 0), ""),
        ((50, 100, 0, 0), "under 99.5%"),
    ],
)
def test_when_a_recall_is_doubted(counts, doubt):
    said = Estimate(*counts).doubt
    assert (doubt in said, bool(said)) == (True, bool(doubt))


def test_no_estimate_exceeds_the_scorer_s_own_gain(tmp_path):
    letters = random_protein(300, 1)
    hmms = write_hmms(tmp_path / "m", [hmm_of(letters, "m", 200)])
    proteins = write_fasta(
        tmp_path / "p", [(f"p{n}", "", mutated(letters, 0.2, n % 9)) for n in range(90)]
    )
    (row,) = possum.calibrate(hmms, proteins, tmp_path / "new", reference_only=True, train_every=9)
    assert np.isclose(row.estimated_speed_up, 4, atol=0.1)
