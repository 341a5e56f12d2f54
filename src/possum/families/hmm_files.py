"""Parses HMMs with pyhmmer, and turns their faults into error messages.

pyhmmer only ever gets bytes. Given a path it would prefer a stale pressed file beside it, hand a
``.gz`` name to a shell, and refuse a file that mixes format versions.
"""

import io
import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from pyhmmer.plan7 import HMM, HMMFile

from possum.errors import PossumError
from possum.families.hmm_pieces import END_OF_MODEL
from possum.families.hmm_records import damaged_record, read_record
from possum.families.record_batch import RecordBatch
from possum.io.text import decode

_COMMENTS = re.compile(rb"(?:\s++|#.*+)*+")
_ALPHABET = re.compile(rb"\n[ \t]*ALPH[ \t].*")
_PARSE_ERRORS = (ValueError, EOFError, RuntimeError, OSError, MemoryError)


def _parse(record: bytes) -> HMM:
    """Return the first HMM in text or binary data, which must already be checked for pyhmmer."""
    with HMMFile(io.BytesIO(record)) as file:
        hmm = file.read()
    if hmm is None:
        raise ValueError("no model")
    return hmm


def from_record(record: bytes) -> HMM:
    """Return the HMM in a binary record. Raise ValueError if the record's layout is damaged."""
    return _parse(read_record(io.BytesIO(record).read))


def hmms_in(batch: RecordBatch) -> Iterator[HMM]:
    """Yield each record of a batch as a pyhmmer HMM."""
    return (_parse(batch.records[start:end].tobytes()) for start, end in pairwise(batch.starts))


def _has_sound_numbers(hmm: HMM) -> bool:
    """Return whether an HMM's probabilities, statistics and cutoffs are all possible values.

    HMMER's parser does not check this, and takes any word for a number.
    """
    tables = hmm.match_emissions, hmm.insert_emissions, hmm.transition_probabilities
    statistics = np.asarray(hmm.evalue_parameters.as_vector())
    return bool(
        all(0 <= table.min() <= table.max() < 1.001 for table in map(np.asarray, tables))
        and np.isfinite([*statistics, *hmm.cutoffs.as_vector()]).all()
        and (statistics[1::2] > 0).all()
        and all(0 <= share < 1.001 for share in hmm.composition or ())
    )


def _usable(hmm: HMM, where: str) -> HMM:
    """Return the HMM, or raise PossumError unless it is a sound protein model with statistics."""
    if not hmm.alphabet.is_amino():
        raise PossumError(f"{where}: {hmm.name} is a DNA or RNA model; search it with nhmmer")
    if hmm.evalue_parameters.f_lambda is None:
        raise PossumError(f"{where}: {hmm.name} has no STATS lines; make it again with hmmbuild")
    if not _has_sound_numbers(hmm):
        raise PossumError(f"{where}: {hmm.name} holds an impossible number; download it again")
    return hmm


def _check_header(text: bytes) -> None:
    """Raise ValueError if a text model has a bad version, NAME, LENG or ALPH line, or a zero byte.

    HMMER's parser crashes where these lines are missing.
    """
    if not re.match(rb"HMMER(3/[a-f]|2\.0)[ \t\n]", text):
        raise ValueError("it starts with no known version of HMMER's format")
    header = re.split(rb"\n[ \t]*HMM\s", text, maxsplit=1)[0]
    for tag in ("NAME", "LENG", "ALPH"):
        lines = re.findall(rb"\n[ \t]*%b\s+(\S*)" % tag.encode(), header)
        if not lines or (tag != "NAME" and len(set(lines)) > 1):
            raise ValueError(f"it needs one {tag} line")
    if not re.search(rb"\n[ \t]*LENG[ \t]+0*([1-9]\d{0,4}|100000)\s", header):
        raise ValueError("LENG is not from 1 to 100000")
    if b"\0" in text:
        raise ValueError("it holds a zero byte")


def _alphabet_first(text: bytes) -> bytes:
    """Return a text model with its ALPH line moved up to be the second line.

    HMMER's parser crashes on a cutoff or a null model that comes before that line.
    """
    line = _ALPHABET.search(text)
    assert line
    first_end = text.index(b"\n")
    return text[:first_end] + line[0] + text[first_end : line.start()] + text[line.end() :]


def _after_comments(text: bytes) -> bytes:
    """Return the text without the blank space and comment lines at its start."""
    return _COMMENTS.sub(b"", text, count=1)


def _parse_text(text: bytes, where: str) -> HMM:
    """Return the HMM in one model's text, given without its ``//``, or raise PossumError."""
    if not text.isascii():
        text = "\n".join(map(decode, text.split(b"\n"))).encode()
    try:
        _check_header(text)
        text = _alphabet_first(text)
        return _usable(_parse(text + b"\n//\n"), where)
    except _PARSE_ERRORS as error:
        name = re.search(rb"^NAME\s+(\S+)", text, re.MULTILINE)
        model = f"the model {decode(name[1])}" if name else "the model"
        reason = " ".join(str(error).split())
        raise PossumError(f"{where}: cannot read {model} ({reason}); mend or remove it") from None


def read_text_hmms(lines: bytes, name: str, lines_before: int) -> Iterator[HMM]:
    """Yield the HMMs in a part of a text file, and raise PossumError at a bad or truncated one.

    The part starts the file or follows a model's ``//``. ``name`` and ``lines_before`` give the
    file and the position for error messages.
    """
    line = max(1, lines_before)
    *models, unfinished = END_OF_MODEL.split(b"\n" + lines if lines_before else lines)
    for text in models:
        model = _after_comments(text)
        start = line + text.count(b"\n", 0, len(text) - len(model))
        yield _parse_text(model, f"{name}, line {start}")
        line += text.count(b"\n") + 1
    if _after_comments(unfinished):
        raise PossumError(
            f"{name}, line {line}: the last model does not end in '//', "
            "so the file is truncated; download or copy it again"
        )


def read_binary_hmm(record: bytes, where: str) -> HMM:
    """Return the HMM in a binary record, or raise PossumError if it is damaged or unusable."""
    try:
        return _usable(from_record(record), where)
    except _PARSE_ERRORS:
        raise damaged_record(where) from None
