"""A test that lacks an outside program must not pass unnoticed under CI."""

import pytest
from support import needed_program


@pytest.mark.parametrize(("ci", "outcome"), [("", pytest.skip), ("true", pytest.fail)])
def test_a_missing_program(monkeypatch, tmp_path, ci, outcome):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match="rsync") as stop:
        needed_program("rsync")
    assert stop.type is outcome.Exception
