"""A server on loopback that has a few families in each publisher's files."""

import gzip
import hashlib
import io
import re
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from support import read_hmms

import possum
from possum.catalogue import fetching

PFAM_HOME = "/pub/databases/Pfam/current_release"
SAMPLE = "GCF_000005845.2"
NCBI_TITLES = (
    "#ncbi_accession source_identifier label sequence_cutoff domain_cutoff hmm_length family_type "
    "for_structural_annotation for_naming for_AMRFinder product_name gene_symbol gene_synonyms "
    "ec_numbers go_terms"
)


def text_of(hmms):
    text = io.BytesIO()
    for hmm in hmms:
        hmm.write(text)
    return text.getvalue()


def renamed(hmm, name, has_cutoffs=True):
    copy = hmm.copy()
    copy.name, copy.accession = name, name
    if not has_cutoffs:
        copy.cutoffs.gathering = copy.cutoffs.trusted = copy.cutoffs.noise = None
    return copy


def archive_of(members):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w:gz") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return data.getvalue()


def table_of(*lines):
    return "".join("\t".join(map(str, line)) + "\n" for line in lines).encode()


@pytest.fixture(scope="module")
def families(library, proteins):
    """Three with hits, each in other proteins."""
    first = {
        hit.family.name: hit.protein for hit in possum.hmmsearch(library, proteins, T=100).hits
    }
    names = list({protein: name for name, protein in first.items()}.values())[:3]
    return [hmm for hmm in read_hmms() if hmm.name in names]


@pytest.fixture(scope="module")
def published(families):
    """Pfam's families, as each publisher would lay them out."""
    a, b, c = families
    facts = "".join(
        f"# STOCKHOLM 1.0\n#=GF ID   {hmm.name}\n#=GF AC   {hmm.accession}\n#=GF TP   Domain\n"
        f"#=GF ML   {hmm.M}\n#=GF CL   CL0001\n//\n"
        for hmm in families
    )
    pfam = {
        "Pfam-A.hmm.gz": gzip.compress(text_of(families)),
        "Pfam-A.hmm.dat.gz": gzip.compress(facts.encode()),
        "Pfam.version.gz": gzip.compress(b"Pfam release       : 35.0\n"),
    }
    sums = "".join(f"{hashlib.md5(data).hexdigest()}  {name}\n" for name, data in pfam.items())
    profiles = {
        f"profiles/K0000{n}.hmm": text_of([renamed(hmm, f"K0000{n}", False)])
        for n, hmm in enumerate(families, 1)
    }
    ko_list = table_of(
        ("knum", "threshold", "score_type", "profile_type", "definition"),
        ("K00001", 90, "full", "all", "first [EC:1.1.1.1 2.7.-.-]"),
        ("K00002", 90, "domain", "all", "second"),
        ("K00003", "-", "-", "-", "third"),
    )
    ncbi = table_of(
        NCBI_TITLES.split(),
        (
            "NF1.1",
            "",
            "x",
            90,
            20,
            a.M,
            "equivalog",
            "Y",
            "Y",
            "N",
            "an enzyme",
            "enzA",
            "",
            "3.1.1.1",
            "GO:0000002",
        ),
        ("NF2.1", "", "y", 90, 20, b.M, "domain", "Y", "N", "N", "no name", "nonA", "", "", ""),
    )
    pfam2go = f"!version\nPfam:{a.accession[:7]} {a.name} > GO:a job ; GO:0000001\n"
    tigrfam = "/hmm/TIGRFAMs/release_15.0/TIGRFAM"
    return {
        **{f"{PFAM_HOME}/{name}": data for name, data in pfam.items()},
        f"{PFAM_HOME}/md5_checksums": sums.encode(),
        "/ontology/external2go/pfam2go": pfam2go.encode(),
        "/ftp/db/kofam/ko_list.gz": gzip.compress(ko_list),
        "/ftp/db/kofam/profiles.tar.gz": archive_of(
            profiles | {"profiles/prokaryote.hal": b"K00001.hmm\n"}
        ),
        "/hmm/current/RELEASE_NOTES.txt": b"Release number/name: hmm_PGAP/14.0\n",
        "/hmm/current/hmm_PGAP.tsv": ncbi,
        "/hmm/current/hmm_PGAP.HMM.tgz": archive_of(
            {
                f"hmm_PGAP/{name}.HMM": text_of([renamed(hmm, name)])
                for name, hmm in (("NF1.1", a), ("NF2.1", b))
            }
        ),
        f"{tigrfam}s_15.0_HMM.LIB.gz": gzip.compress(text_of([renamed(c, "TIGR1")])),
        f"{tigrfam}s_15.0_INFO.tar.gz": archive_of(
            {"TIGR1.INFO": b"ID  x\nAC  TIGR1\nDE  a pump\nIT  equivalog\nGS  pumP\nEC  7.1.1.1\n"}
        ),
        f"{tigrfam}S_GO_LINK": b"TIGR1\tGO:0000003\tNULL\nTIGR1\tGO:0000004\tcontributes_to\n",
        "/dbCAN2/download/Databases/V13/dbCAN-HMMdb-V13.txt": text_of(
            [renamed(a, name, False) for name in ("GH1.hmm", "GH2.hmm")]
        ),
    }


class Handler(BaseHTTPRequestHandler):
    """A path in ``troubles`` meets each of its own in turn: a status, or a cut after some bytes."""

    def do_GET(self):
        path, server = urlsplit(self.path).path, self.server
        server.asked.append((self.path, self.headers["Range"]))
        trouble = server.troubles[path].pop(0) if server.troubles.get(path) else {}
        if "status" in trouble or path not in server.files:
            return self.send_error(trouble.get("status", 404))
        data = server.files[path]
        tag = f'"{hashlib.md5(data).hexdigest()}"'
        is_ranged = self.headers["If-Range"] == tag
        start = int(re.search(r"\d+", self.headers["Range"])[0]) if is_ranged else 0
        self.send_response(206 if is_ranged else 200)
        self.send_header("ETag", tag)
        self.send_header("Last-Modified", "Mon, 01 Jan 2024 12:00:00 GMT")
        self.send_header("Content-Length", len(data) - start)
        if is_ranged:
            self.send_header("Content-Range", f"bytes {start}-{len(data) - 1}/{len(data)}")
        self.end_headers()
        self.wfile.write(data[start:][: trouble.get("cut")])

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(published, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("POSSUM_LIBRARIES", str(tmp_path / "libraries"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(fetching, "PAUSES", (0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.troubles, server.asked = dict(published), {}, []
        server.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
