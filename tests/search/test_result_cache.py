"""A search with a memory gives what one without it gives, and searches only what is new."""

import hashlib
import shutil
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    DATA,
    PFAM,
    hmm_of,
    outputs,
    random_protein,
    read_hmms,
    read_records,
    rows,
    tables,
    write_fasta,
    write_hmms,
)

import possum
from possum.library.stored import read_library
from possum.planning.planner import EFFORTS
from possum.search import scheduling
from possum.search.options import Options
from possum.sequences.reading import Reading
from possum.version import RULES

# Another value for each option that bears on a search, with what that value needs.
CHANGES = {
    "cutoff": {"cutoff": "nc", "E": None},
    "E": {"E": 1e-12},
    "T": {"T": 40, "E": None},
    "domE": {"domE": 1e-9},
    "domT": {"domT": 30},
    "incE": {"incE": 1e-20},
    "incT": {"incT": 90},
    "incdomE": {"incdomE": 1e-20},
    "incdomT": {"incdomT": 90},
    "Z": {"Z": 1e9},
    "domZ": {"domZ": 1e6},
    "max": {"max": True},
    "F1": {"F1": 1e-30},
    "F2": {"F2": 1e-30},
    "F3": {"F3": 1e-30},
    "nobias": {"nobias": True},
    "nonull2": {"nonull2": True},
    "seed": {"seed": 7},
    "fallback_evalue": {"cutoff": "ga", "E": None, "fallback_evalue": 1e-30},
    "threshold_scale": {"cutoff": "nc", "E": None, "threshold_scale": 3},
    "only": {"only": ["GntR"]},
    "filter": {"filter": False},
    "scorer": {"scorer": "pyhmmer"},
    "method": {"method": "published", "pvalue": 1e-9},
    "sensitivity": {"sensitivity": "fast"},
    "pvalue": {"pvalue": 1e-4},
    "min_chain": {"pvalue": 1e-4, "min_chain": 4},
    "background": {"pvalue": 1e-4, "background": "uniform"},
    "algorithm": {"pvalue": 1e-4, "algorithm": "esa"},
    "group_similar": {"group_similar": True},
    "min_identity": {"group_similar": True, "min_identity": 0.8},
    "cache": {"cache": False},
    "cpus": {"cpus": 1},
}


def reused(result):
    summary = result.summary
    return summary.remembered_proteins, summary.proteins_by_relative, summary.proteins_in_full


@pytest.fixture(scope="module")
def halves(shared, proteins):
    records = read_records(proteins)
    return write_fasta(shared / "half.faa", records[::2]), proteins


@pytest.mark.parametrize("program", ["hmmsearch", "hmmscan"])
@pytest.mark.parametrize("flags", [["--cut_ga"], ["-E", "1e-5"], []], ids=" ".join)
def test_outputs_are_the_same_with_a_result_cache(run, tmp_path, library, halves, program, flags):
    def search(name, fasta, *more):
        err = run(
            program,
            "--verbose",
            *flags,
            *more,
            *outputs(tmp_path / name),
            "-o",
            tmp_path / name / "out",
            library,
            fasta,
        ).err
        return tables(tmp_path / name), rows(tmp_path / name / "out"), err

    memory = "--result-cache", tmp_path / "memory"
    # Another Z than the second search's, but near enough to share its results.
    first = [halves[0], "-Z", 520 if program == "hmmsearch" else len(read_hmms()) + 1]
    assert search("first", *first, *memory)[:2] == search("plain", *first)[:2]
    plain = search("plain", halves[1])
    half, whole = search("half", halves[1], *memory), search("whole", halves[1], *memory)
    assert half[:2] == whole[:2] == plain[:2]
    assert len(plain[0][0]) > 100
    assert "came from the result cache" in half[2]
    assert " 0 were searched in full" in whole[2]


def test_thresholds_from_a_table_and_a_brief_first_search(tmp_path, halves):
    kinds = (
        f"{hmm.name}\t40.05\t{('full', 'domain')[n % 2]}\n" for n, hmm in enumerate(read_hmms())
    )
    (tmp_path / "ko_list").write_text("knum\tthreshold\tscore_type\n" + "".join(kinds))
    library = possum.build_library(PFAM, tmp_path / "kofam", thresholds=tmp_path / "ko_list")
    possum.annotate(
        library, halves[0], tmp_path / "first", members_only=True, result_cache=tmp_path / "m"
    )
    summary = possum.annotate(
        library, halves, tmp_path / "with", result_cache=tmp_path / "m", report=True
    )
    possum.annotate(library, halves, tmp_path / "without")
    assert 0 < summary.remembered_proteins < summary.distinct_proteins
    assert (
        f"{summary.remembered_proteins} came from the result cache"
        in (tmp_path / "with" / "report.html").read_text()
    )
    (tmp_path / "without" / "run.json").unlink()  # it has the times
    for path in (tmp_path / "without").iterdir():
        assert (tmp_path / "with" / path.name).read_bytes() == path.read_bytes()


def test_every_option_has_a_change():
    others = {field.name for field in fields(Reading)} | {"result_cache", "candidates"}
    assert set(CHANGES) == {field.name for field in fields(Options)} - others


@pytest.fixture(scope="module")
def small(shared, few_proteins):
    hmms = write_hmms(
        shared / "small.hmm", [*read_hmms()[:6], *(h for h in read_hmms()[6:] if h.name == "GntR")]
    )
    return possum.build_library(hmms, shared / "small.pslib"), few_proteins


@given(st.permutations(sorted(CHANGES)))
def test_no_stale_result_comes_back(shared, small, names):
    for name in (names[0], "cpus"):
        options = {"E": 1e-3} | CHANGES[name]
        assert repr(
            possum.hmmsearch(*small, result_cache=shared / "every", **options).hits
        ) == repr(possum.hmmsearch(*small, **options).hits)


@pytest.mark.parametrize("name", CHANGES)
def test_only_options_that_apply_afterwards_share_results(tmp_path, small, name):
    assert possum.hmmsearch(*small, result_cache=tmp_path, E=1e-3).hits
    options = {"E": 1e-3} | CHANGES[name]
    result = possum.hmmsearch(*small, result_cache=tmp_path, **options)
    assert repr(result.hits) == repr(possum.hmmsearch(*small, **options).hits)
    shares = name.startswith(("dom", "inc")) or name in (
        "cache",
        "cpus",
        "group_similar",
        "min_identity",
    )
    assert (result.summary.remembered_proteins > 0) == shares


def test_a_changed_family_or_final_stop_is_searched_again(tmp_path):
    letters = random_protein(80)

    def search(model, protein):
        given = (
            write_hmms(tmp_path / "m", [hmm_of(model, "m", 30)]),
            write_fasta(tmp_path / "p", [("p", "", protein)]),
        )
        return reused(possum.hmmsearch(*given, cutoff="tc", result_cache=tmp_path / "memory"))

    assert [search(letters, letters) for _ in range(2)] == [(0, 0, 1), (1, 0, 0)]
    assert search(letters, letters + "*") == search("W" + letters[1:], letters) == (0, 0, 1)


def test_coordinates_past_65535_are_kept(tmp_path):
    letters = random_protein(70)
    given = (
        write_hmms(tmp_path / "m", [hmm_of(letters, "m", 30)]),
        write_fasta(tmp_path / "p", [("p", "", random_protein(65_500, 1) + letters)]),
    )
    first, again = (
        possum.hmmsearch(*given, cutoff="tc", result_cache=tmp_path / "memory") for _ in range(2)
    )
    assert repr(first.hits) == repr(again.hits)
    assert (again.summary.remembered_proteins, again.hits[0].best_domain.ali_to) == (1, 65_570)


def test_a_stopped_search_goes_on_where_it_stopped(monkeypatch, tmp_path, library, proteins):
    monkeypatch.setattr(scheduling, "FIRST_CHUNK_CELLS", 1e8)
    monkeypatch.setattr(scheduling, "SECONDS_PER_CHUNK", 0.01)

    def stop(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        possum.hmmsearch(library, proteins, cutoff="tc", result_cache=tmp_path, progress=stop)
    result = possum.hmmsearch(library, proteins, cutoff="tc", result_cache=tmp_path)
    assert 0 < result.summary.remembered_proteins < result.summary.distinct_proteins
    assert repr(result.hits) == repr(possum.hmmsearch(library, proteins, cutoff="tc").hits)


def test_the_environment_info_and_damage(run, refusal, monkeypatch, tmp_path, small):
    given = "--cut_tc", "--verbose", *outputs(tmp_path), small[0]._contents.store.name, small[1]
    monkeypatch.setenv("POSSUM_MEMORY", str(tmp_path / "memory"))
    run("hmmsearch", *given)
    expected, distinct = (
        tables(tmp_path),
        len({letters for _, _, letters in read_records(small[1])}),
    )
    assert (
        f"{distinct} proteins in 0.0 MB, for 7 families of small.pslib, --cut_tc"
        in run("info", tmp_path / "memory").out
    )
    assert "result cache" not in run("hmmsearch", "--result-cache=", *given).err
    assert "not repeatable" in run("hmmsearch", "--seed=0", *given).err
    assert "recall 100.00%" in run("hmmsearch", "--audit=1", *given).err
    (part,) = tmp_path.glob("memory/*/*")
    part.write_bytes(part.read_bytes()[:-1])
    assert f"{part}: damaged result cache" in run("hmmsearch", *given).err
    assert f"{part}: damaged result cache" in run("info", tmp_path / "memory").err
    assert tables(tmp_path) == expected
    assert "give --result-cache a folder" in refusal("hmmsearch", "--result-cache", part, *given)
    assert "no result cache" in refusal("info", tmp_path)


def test_format_1_still_serves(tmp_path, monkeypatch):
    monkeypatch.setattr("possum.search.cached_results.RULES", 1)  # those that it was made under
    given = DATA / "format2.pslib", DATA / "format1.faa"
    memory = shutil.copytree(DATA / "format1.memory", tmp_path / "memory")
    result = possum.hmmsearch(*given, cutoff="tc", result_cache=memory)
    assert result.summary.proteins_in_full == 0
    assert repr(result.hits) == repr(possum.hmmsearch(*given, cutoff="tc").hits) != "[]"


def test_the_rules_have_their_number(library):
    """If this fails, raise RULES, so that no cache or memory serves results of the old ones."""
    opened = read_library(library)
    plans = [opened.plans(opened.cutoffs("ga")[:, 0], effort) for effort in EFFORTS.values()]
    arrays = [a for p in plans for a in (p.routes, p.words.round(1), p.thresholds.round(1))]
    related = opened.related_families(np.arange(len(opened)), 1).table(np.arange(len(opened)))
    arrays += [opened.measures().gap_costs, *related]
    content = b"".join(array.tobytes() for array in arrays) + repr(EFFORTS).encode()
    assert (RULES, hashlib.sha256(content).hexdigest()[:8]) == (4, "ea5c96a6")
