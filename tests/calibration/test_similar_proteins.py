"""Groups of similar proteins, which cross-validation keeps in one fold."""

import random

from hypothesis import given
from hypothesis import strategies as st
from support import LETTERS, random_protein

from possum import _native
from possum.database.in_memory import joined
from possum.sequences.proteins import SYMBOLS


def mutated(letters, share, seed=0):
    generator = random.Random(seed)
    places = set(generator.sample(range(len(letters)), int(share * len(letters))))
    return "".join(
        generator.choice(LETTERS.replace(x, "")) if n in places else x
        for n, x in enumerate(letters)
    )


def are_grouped(shorter, longer):
    codes = [bytes(map(SYMBOLS.index, letters)) for letters in (shorter, longer)]
    return _native.group_similar(*joined(codes), 0.9).tolist() == [1, 1]


@given(st.integers(0, 10**6), st.integers(0, 500), st.integers(30, 100))
def test_a_foreign_stretch_does_not_part_a_group(seed, place, length):
    letters, foreign = random_protein(500, seed), random_protein(length, seed + 1)
    assert are_grouped(letters, letters[:place] + foreign + letters[place:])


@given(st.integers(0, 10**6))
def test_identity_decides(seed):
    letters = random_protein(300, seed)
    assert are_grouped(letters, mutated(letters, 0.02, seed))
    assert not are_grouped(letters, mutated(letters, 0.2, seed))
