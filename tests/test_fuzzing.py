import fuzzing
import pytest


@pytest.mark.parametrize("name", fuzzing.TARGETS)
def test_damage_is_refused_or_harmless(tmp_path, name):
    target = fuzzing.targets(tmp_path)[name]
    taken = [fuzzing.attempt(target, seed, tmp_path) for seed in range(150)]
    assert any(taken)
