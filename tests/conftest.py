import gzip

import pytest
from hypothesis import settings
from mirror import families, published, server  # noqa: F401 (fixtures)
from selenium import webdriver
from support import ECOLI, PFAM, hmmer, needed_program, read_records, write_fasta

import possum
from possum import cli

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    return tmp_path_factory.mktemp("shared")


@pytest.fixture(scope="session", autouse=True)
def private_cache(shared):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(shared / "cache"))
        patch.setenv("XDG_DATA_HOME", str(shared / "data"))
        patch.delenv("POSSUM_LIBRARIES", raising=False)
        patch.delenv("POSSUM_RESULT_CACHE", raising=False)
        patch.delenv("POSSUM_MEMORY", raising=False)
        yield


@pytest.fixture(scope="session")
def hmm_file(shared):
    path = shared / "pfam.hmm"
    path.write_bytes(gzip.decompress(PFAM.read_bytes()))
    return path


@pytest.fixture(scope="session")
def library(shared):
    path = shared / "pfam.pslib"
    possum.build_library(PFAM, path)
    return path


@pytest.fixture(scope="session")
def proteins(shared, library):
    """Some 500 E. coli proteins that include the families' members, with a few duplicates."""
    members = {hit.protein for hit in possum.hmmsearch(library, ECOLI, cutoff="nc").hits}
    records = [r for n, r in enumerate(read_records(ECOLI)) if r[0] in members or n % 12 == 0]
    copies = [
        (f"a_copy_with_a_long_name_{name}", "", letters) for name, _, letters in records[::25]
    ]
    return write_fasta(shared / "proteins.faa", records + copies)


@pytest.fixture(scope="session")
def few_proteins(shared, library, proteins):
    members = {hit.protein for hit in possum.hmmsearch(library, proteins, cutoff="tc").hits[:12]}
    records = read_records(proteins)
    return write_fasta(shared / "few.faa", [r for r in records if r[0] in members] + records[:3])


@pytest.fixture(scope="session")
def expected(shared, hmm_file, proteins):
    """The folder of real hmmsearch's outputs with --cut_tc."""
    return hmmer("hmmsearch", shared / "expected", "--cut_tc", hmm_file, proteins)


@pytest.fixture
def run(capfd):
    """Runs a command that must succeed, and returns its standard output and error."""

    def run(*words):
        capfd.readouterr()
        status = cli.run([str(word) for word in words])
        captured = capfd.readouterr()
        assert status == 0, captured.err
        return captured

    return run


@pytest.fixture
def refusal(capfd):
    """Runs a command that must fail with one line, and returns that line."""

    def refusal(*words):
        capfd.readouterr()
        status = cli.run([str(word) for word in words])
        lines = [x for x in capfd.readouterr().err.splitlines() if "possum: warning" not in x]
        assert status != 0
        assert len(lines) == 1, lines
        assert lines[0].startswith("possum: error: ")
        return lines[0]

    return refusal


@pytest.fixture(scope="module")
def browser():
    driver = needed_program("chromedriver")
    options = webdriver.ChromeOptions()
    # No name resolves, so the browser's own services reach nothing either.
    for flag in (
        "--headless",
        "--no-sandbox",
        "--disable-dev-shm-usage",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost",
    ):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser
