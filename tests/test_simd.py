"""An instruction set is checked before its first use."""

import pytest

from possum import _native, simd


@pytest.mark.parametrize("name", _native.instruction_sets())
def test_each_set_here_passes_its_quick_check(name):
    assert _native.passes_quick_check(name)


@pytest.mark.parametrize(("passes", "chosen"), [(True, "avx512"), (False, "avx2")])
def test_a_set_that_fails_is_passed_over(monkeypatch, caplog, request, passes, chosen):
    checked = []
    monkeypatch.delenv("POSSUM_SIMD", raising=False)
    monkeypatch.setattr(_native, "instruction_sets", lambda: ["avx512", "avx2", "scalar"])
    monkeypatch.setattr(_native, "passes_quick_check", lambda name: checked.append(name) or passes)
    simd._fastest_sound_set.cache_clear()
    request.addfinalizer(simd._fastest_sound_set.cache_clear)
    assert simd.instruction_set() == simd.instruction_set() == chosen
    assert checked == ["avx512"]
    assert caplog.text.count("not using avx512") == (not passes)
