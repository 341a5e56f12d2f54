"""From the publishers' files, on a server on loopback, to a table of functions."""

import gzip
import hashlib
import json
import re
import ssl
import subprocess
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from mirror import PFAM_HOME, SAMPLE, archive_of, text_of
from support import ECOLI, needed_program, read_hmms, read_records, read_tsv, rows

import possum


def installed(folder):
    return sorted(path.name for path in (folder / "libraries").iterdir())


def test_from_a_download_to_a_table_of_functions(run, server, tmp_path, families):
    said = run("download", "pfam", "kofam", "ncbifam", "--from", server.address).err
    assert "https://www.kegg.jp/kegg/legal.html" in said
    assert installed(tmp_path) == ["kofam.pslib", "ncbifam.pslib", "pfam.pslib"]
    with zipfile.ZipFile("ncbi_dataset.zip", "w") as archive:
        archive.writestr(
            f"ncbi_dataset/data/{SAMPLE}/protein.faa", gzip.decompress(ECOLI.read_bytes())
        )
    formats = ("--format", "topgo", "--format", "goatools")
    run("annotate", "pfam,kofam,ncbifam", "ncbi_dataset.zip", "-o", "all", "--report", *formats)

    table = read_tsv(f"all/{SAMPLE}.proteins.tsv")
    assert [row["protein"] for row in table] == [name for name, _, _ in read_records(ECOLI)]
    first = next(row for row in table if row["ncbifam_family"] == "NF1.1")
    assert (first["pfam_family"], first["kofam_family"]) == (families[0].name, "K00001")
    assert (first["product"], first["gene_symbol"]) == ("an enzyme", "enzA")
    assert (first["ec_numbers"], first["go_terms"]) == (
        "1.1.1.1,2.7.-.-,3.1.1.1",
        "GO:0000001,GO:0000002",
    )
    assert next(row for row in table if row["ncbifam_family"] == "NF2.1")["product"] == ""
    assert f"{first['protein']}\tGO:0000001, GO:0000002" in rows(f"all/{SAMPLE}.topgo.tsv")
    assert f"{first['protein']}\tGO:0000001;GO:0000002" in rows(f"all/{SAMPLE}.goatools.tsv")
    share = 100 * sum(bool(row["product"]) for row in table) / len(table)
    assert 0 < share < 0.05
    assert f"{share:.1g}% a product" in (tmp_path / "all/report.html").read_text()

    record = json.loads((tmp_path / "all/run.json").read_text())
    assert [library["release"] for library in record["libraries"]] == [
        "35.0",
        "of 2024-01-01",
        "14.0",
    ]
    assert [library["thresholds"]["cutoff"] for library in record["libraries"]] == [
        "ga",
        "ga",
        "tc",
    ]
    assert record["command"].startswith("possum annotate pfam,kofam,ncbifam ")
    assert [(source["sample"], source["proteins"]) for source in record["inputs"]] == [
        (SAMPLE, len(table))
    ]

    for name in ("pfam", "kofam", "ncbifam") * 2:  # the second time a folder has the name too
        run("annotate", name, "ncbi_dataset.zip", "-o", name)
        for file in (tmp_path / "all" / name).iterdir():
            assert file.read_bytes() == (tmp_path / name / file.name).read_bytes()
    assert "pfam: release 35.0, 3 families" in run("download", "--list").out


def test_a_name_brings_its_rules_to_every_command(run, server, proteins, families):
    run("download", "pfam", "kofam", "tigrfam", "dbcan", "--from", server.address)
    assert (
        possum.hmmsearch("pfam", proteins).hits
        == possum.hmmsearch("pfam", proteins, cutoff="ga").hits
    )
    assert len(possum.hmmsearch("pfam", proteins, E=1e3).hits) > len(
        possum.hmmsearch("pfam", proteins).hits
    )
    assert "without a threshold" in run("hmmsearch", "kofam", proteins).err
    assert "list prokaryote.hal: 1 family" in run("info", "kofam").out
    assert len(possum.open_library("tigrfam")) == 1
    run("annotate", "kofam,tigrfam,dbcan", proteins, "-o", "out", "--only", "prokaryote.hal")
    assert [row["family"] for row in read_tsv("out/kofam/counts.tsv")] == ["K00001"]
    assert {row["family"] for row in read_tsv("out/dbcan/proteins.domains.tsv")} == {"GH1.hmm"}
    pump = next(row for row in read_tsv("out/proteins.proteins.tsv") if row["tigrfam_family"])
    assert [pump[key] for key in ("product", "gene_symbol", "ec_numbers", "go_terms")] == [
        "a pump",
        "pumP",
        "7.1.1.1",
        "GO:0000003",
    ]


def test_a_cut_connection_is_taken_up_again(run, refusal, server, tmp_path):
    path = f"{PFAM_HOME}/Pfam-A.hmm.gz"
    server.troubles[path] = [
        {"cut": 1000},
        {"status": 503},
        {"cut": 501},
        {"cut": 0},
        {"status": 503},
    ]
    assert "run the command again" in refusal("download", "pfam", "--from", server.address)
    assert installed(tmp_path) == [".pfam.download"]
    run("download", "pfam", "--from", server.address)
    assert [span for asked, span in server.asked if asked == path][::5] == [None, "bytes=1498-"]
    assert installed(tmp_path) == ["pfam.pslib"]


def test_a_file_that_changed_meanwhile_is_fetched_anew(run, refusal, server):
    path = "/ftp/db/kofam/profiles.tar.gz"
    whole, server.files[path] = server.files[path], bytes(5000)
    server.troubles[path] = [{"cut": 1000}, {"status": 403}]
    assert "403" in refusal("download", "kofam", "--from", server.address)
    server.files[path] = whole
    run("download", "kofam", "--from", server.address)


@pytest.mark.parametrize(
    ("name", "path", "change", "problem"),
    [
        (
            "pfam",
            f"{PFAM_HOME}/Pfam-A.hmm.gz",
            lambda data: gzip.compress(gzip.decompress(data), 1),
            "checksum",
        ),
        (
            "pfam",
            f"{PFAM_HOME}/Pfam-A.hmm.dat.gz",
            lambda data: b"<!DOCTYPE html><p>Sign in",
            "web page",
        ),
        ("kofam", "/ftp/db/kofam/profiles.tar.gz", lambda data: data[: len(data) // 2], "download"),
        (
            "kofam",
            "/ftp/db/kofam/profiles.tar.gz",
            lambda data: archive_of({"../x.hmm": b"x"}),
            "leads out",
        ),
        ("kofam", "/ftp/db/kofam/ko_list.gz", None, "404"),
    ],
)
def test_a_bad_file_leaves_nothing(refusal, server, tmp_path, name, path, change, problem):
    data = server.files.pop(path)
    if change:
        server.files[path] = change(data)
    assert problem in refusal("download", name, "--from", server.address, "--quiet")
    assert installed(tmp_path) == []


def test_a_proxy_is_used(run, server, monkeypatch):
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv("http_proxy", server.address)
    run("download", "dbcan", "--from", server.address)
    assert server.asked[0][0].startswith(server.address)  # only a proxy is told the whole address


def test_a_folder_a_release_and_a_shared_place(
    run, refusal, server, tmp_path, published, monkeypatch
):
    (tmp_path / "fetched").mkdir()
    for path, data in published.items():
        (tmp_path / "fetched" / path.rpartition("/")[2]).write_bytes(data)
    assert "says release 35.0, not 34.0" in refusal(
        "download", "pfam", "--from", "fetched", "--release", "34.0"
    )
    (tmp_path / "fetched" / "pfam2go").unlink()
    said = run("download", "pfam", "--from", "fetched", "--release", "35.0", "--to", "site").err
    assert "going on without pfam2go" in said
    assert "run: possum download pfam" in refusal("info", "pfam")
    monkeypatch.setenv("POSSUM_LIBRARIES", "mine:site")
    assert "pfam, release 35.0, from fetched" in run("info", "pfam").out
    assert not server.asked


@pytest.mark.parametrize(
    "answer",
    [403, 500, b"<!DOCTYPE html><p>Sign in", b"\x1f\x8b cut", b"Pfam:PF9 x > GO:y ; GO:0000001\n"],
)
def test_an_optional_file_never_stops_a_download(run, server, tmp_path, answer):
    path = "/ontology/external2go/pfam2go"
    if isinstance(answer, int):
        server.troubles[path] = [{"status": answer}] * 9
    else:
        server.files[path] = answer
    assert "going on without pfam2go" in run("download", "pfam", "--from", server.address).err
    assert installed(tmp_path) == ["pfam.pslib"]


def test_a_mirror_may_refuse_what_it_lacks(run, server):
    path = "/dbCAN2/download/Databases/V13/dbCAN-HMMdb-V13.txt"
    server.files["/dbCAN-HMMdb-V13.txt"] = server.files.pop(path)
    server.troubles = {each: [{"status": 403}] for each in (path, "/dbcan/dbCAN.hmm")}
    assert "release V13" in run("download", "dbcan", "--from", server.address).err


def test_a_cut_table_is_refused_and_the_other_libraries_go_on(refusal, server, tmp_path):
    server.files["/hmm/current/hmm_PGAP.tsv"] = server.files["/hmm/current/hmm_PGAP.tsv"][:-20]
    said = refusal("download", "ncbifam", "pfam", "--from", server.address, "--quiet")
    assert "last row is cut short" in said
    assert installed(tmp_path) == ["pfam.pslib"]


def test_download_warns_as_build_does(run, server):
    path = "/ftp/db/kofam/ko_list.gz"
    server.files[path] += gzip.compress(b"K00009\t90\tfull\tall\tanother\n")
    said = run("download", "kofam", "--from", server.address).err
    assert "a threshold but there is no HMM for 1 family" in said
    assert "no threshold for 1 family" in said


def test_jobs_that_download_at_once_all_succeed(server, tmp_path):
    with ThreadPoolExecutor(8) as pool:
        jobs = [pool.submit(possum.download, "kofam", source=server.address) for _ in range(8)]
    assert [len(job.result()) for job in jobs] == [3] * 8
    assert installed(tmp_path) == ["kofam.pslib"]


def test_a_moved_and_a_private_library_take_a_small_file(run, server, tmp_path, proteins):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab/own.hmm").write_bytes(text_of(read_hmms()[:2]))
    (tmp_path / "lab/Mine.toml").write_text(
        '[files]\nfamilies = "own.hmm"\n[rules]\ncutoff = "nc"\n'
    )
    run("download", "lab/Mine.toml")
    assert (
        possum.hmmsearch("mine", proteins).hits
        == possum.hmmsearch("lab/own.hmm", proteins, cutoff="nc").hits
    )
    (tmp_path / "libraries/dbcan.toml").write_text(
        f'latest = "{server.address}{PFAM_HOME}"\n[files]\nfamilies = "Pfam-A.hmm.gz"\n'
    )
    run("download", "dbcan")
    assert re.search(
        r"(?s)dbcan: .* 3 families.*mine: .* 2 families", run("download", "--list").out
    )


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("[files]\nfamilies = x", "line 2"),
        ('titel = "x"', "there is no key 'titel'"),
        ('[files]\nclans = "x"', "names no HMMs"),
        ('[files]\nfamilies = "x"\n[rules]\nmin_coverage = 35', "give a number from 0 to 1"),
        ('[files]\nfamilies = "x"', "has no x"),
    ],
)
def test_a_bad_description(refusal, server, tmp_path, text, problem):
    (tmp_path / "mine.toml").write_text(text)
    assert problem in refusal("download", "mine.toml")


@pytest.mark.parametrize("line", ["{}  f.hmm", "{}", "MD5 (f.hmm) = {}", "{}  other.hmm", "?"])
def test_a_checksum_is_applied_or_refused(run, refusal, server, tmp_path, families, line):
    (tmp_path / "f.hmm").write_bytes(text_of(families[:1]))
    (tmp_path / "mine.toml").write_text('[files]\nfamilies = "f.hmm"\nchecksums = "f.md5"\n')
    (tmp_path / "f.md5").write_text(line.format(hashlib.md5(text_of(families)).hexdigest()))
    assert "checksum" in refusal("download", "mine.toml")
    if "other" not in line and "{}" in line:
        (tmp_path / "f.hmm").write_bytes(text_of(families))
        run("download", "mine.toml")


def test_files_of_one_name_stay_apart(run, server, tmp_path, families):
    for folder, hmm in zip("ab", families, strict=False):
        server.files[f"/{folder}/m.hmm"] = text_of([hmm])
    (tmp_path / "mine.toml").write_text('[files]\nfamilies = ["a/m.hmm", "b/m.hmm"]\n')
    run("download", "mine.toml", "--from", server.address)
    assert [own.name for own in possum.open_library("mine")] == [hmm.name for hmm in families[:2]]


def test_a_bad_certificate_fails_at_once_and_the_next_address_is_tried(
    run, refusal, server, tmp_path, families
):
    files = "-keyout", tmp_path / "key", "-out", tmp_path / "cert"
    making = "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=127.0.0.1"
    subprocess.run([needed_program("openssl"), *making, *files], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    server.files["/up/m.hmm"] = text_of(families)
    server.troubles["/down/m.hmm"] = [{"status": 503}] * 9
    with ThreadingHTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as untrusted:
        untrusted.socket = context.wrap_socket(untrusted.socket, server_side=True)
        threading.Thread(target=untrusted.serve_forever, args=[0.01], daemon=True).start()
        homes = [f"https://127.0.0.1:{untrusted.server_port}"]

        def described():
            text = f'latest = {homes}\n[files]\nfamilies = "m.hmm"\n'
            (tmp_path / "mine.toml").write_text(text)
            return "download", "mine.toml"

        assert "SSL_CERT_FILE" in refusal(*described())
        homes += [f"{server.address}/down", f"{server.address}/up"]
        run(*described())
        untrusted.shutdown()
