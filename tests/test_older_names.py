"""The names of earlier releases keep working beside today's."""

import json

import pytest

import possum
from possum.workflow.configs import keywords_of, value_of


@pytest.mark.parametrize(
    "flags", [("--result-cache", "--group-similar"), ("--memory", "--relatives")], ids=" ".join
)
def test_flags(run, tmp_path, library, few_proteins, flags):
    run(
        "annotate",
        library,
        few_proteins,
        flags[0],
        tmp_path / "kept",
        flags[1],
        "-o",
        tmp_path / "a",
    )
    settings = json.loads((tmp_path / "a" / "run.json").read_text())["libraries"][0]["thresholds"]
    assert settings["result_cache"] == settings["memory"] == str(tmp_path / "kept")
    assert settings["group_similar"] is settings["relatives"] is True
    assert "sensitivity default" in run("info", tmp_path / "kept").out
    assert "--memory is now --result-cache" in " ".join(run("hmmsearch", "--help").out.split())


def test_keywords_and_variables_lead_to_the_same_cache(
    monkeypatch, tmp_path, library, few_proteins
):
    def cached(**options):
        return possum.hmmsearch(
            library, few_proteins, cutoff="ga", **options
        ).summary.remembered_proteins

    assert (
        cached(memory=tmp_path, relatives=True)
        == 0
        < cached(result_cache=tmp_path, group_similar=True)
    )
    for variable in ("POSSUM_MEMORY", "POSSUM_RESULT_CACHE"):
        with monkeypatch.context() as patch:
            patch.setenv(variable, str(tmp_path))
            assert cached(relatives=True, memory="") == 0 < cached(relatives=True)
    with pytest.raises(possum.PossumError, match="result_cache and memory mean the same"):
        cached(memory="a", result_cache="b")
    assert possum.Relatives is possum.RelatedPair


def test_keys_of_the_config():
    today = keywords_of({"result_cache": "kept", "group_similar": True})
    for key in ("relatives", "search_relatives"):
        assert keywords_of({"memory": "kept", key: True}) == today
    assert keywords_of({"relatives": 1}) == {}
    assert [value_of({"relatives": x}, "related_families") for x in (2, True)] == [2, None]


@pytest.mark.parametrize(("value", "warnings"), [("16G", 1), ("4000mb", 1), ("16S", 0)])
def test_a_size_in_place_of_a_folder(
    run, monkeypatch, tmp_path, library, few_proteins, value, warnings
):
    monkeypatch.chdir(tmp_path)
    for expected in (warnings, 0):  # the second time, the folder is there
        said = run(
            "annotate", library, few_proteins, "--memory", value, "--relatives", "-o", "a"
        ).err
        assert said.count("looks like a size") == expected


def test_the_retired_groups_change_nothing(caplog, library, few_proteins):
    plain = possum.hmmsearch(library, few_proteins, cutoff="ga")
    assert not caplog.text
    given = possum.hmmsearch(
        library, few_proteins, cutoff="ga", group_similar=True, min_identity=0.8
    )
    assert repr(given.hits) == repr(plain.hits)
    assert "no longer have an effect" in caplog.text
