"""possum selftest passes here, and can fail."""

import pytest

import possum
from possum import _native, cli
from possum.cli import selftest


def test_every_instruction_set_is_ok(run, monkeypatch, tmp_path):
    for variable in ("POSSUM_RESULT_CACHE", "POSSUM_MEMORY"):  # whose results would hide a fault
        monkeypatch.setenv(variable, str(tmp_path / "results"))
    verdicts = [line.partition(",")[0] for line in run("selftest").out.splitlines()[2:]]
    assert verdicts == [f"{name}: ok" for name in _native.instruction_sets()]
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("options", "route"), [({"T": 60, "sensitivity": "fast"}, "words"), ({"cutoff": "ga"}, "chain")]
)
def test_its_data_take_every_route(options, route):
    files = selftest._DATA / "families.hmm.gz", selftest._DATA / "proteins.faa.gz"
    assert possum.hmmsearch(*files, **options).summary.stage_seconds[route] > 0


def test_a_difference_is_shown(monkeypatch, capfd):
    def report(flags, instructions):
        return [b">> a hit", b"31.0 bits" if "--no-filter" in flags else b"31.1 bits", b"[ok]"]

    monkeypatch.setattr(selftest, "_report", report)
    assert cli.run(["selftest"]) == 1
    assert "scalar: DIFFERS from pyhmmer\n  --cut_ga: 31.1 bits" in capfd.readouterr().out
