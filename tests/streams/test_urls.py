"""URLs, against servers that the tests start."""

import gzip
import os
import random
import re
import ssl
import threading
import time
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO

import aiohttp
import dask
import fsspec
import pytest
import servers
import trustme
from plain_pairs import contacts, spell
from samples import KINDS, contents, sample
from support import cells, run

import strandline
from strandline import FormatWarning, pairs, read_pairs
from strandline.streams.input.urls import filesystems, remote

REGION = "chr2:1-2000|chr2"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Of 3 MB as BGZF, so that a few blocks are a small part."""
    rng, folder = random.Random(3), tmp_path_factory.mktemp("served")
    rows = [[rng.randbytes(40).hex(), *row[1:]] for row in contacts(rng, 60_000)]
    pairs.sort(BytesIO(spell(rows)), folder / "x.pairs.gz")
    pairs.index(folder / "x.pairs.gz")
    for name in ("x.pairs", "x.parquet"):
        pairs.convert(folder / "x.pairs.gz", folder / name)
    (folder / "plain.gz").write_bytes(gzip.compress((folder / "x.pairs").read_bytes(), 1))
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def table(files):
    return read_pairs(BytesIO(files["x.pairs"]))


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(remote, "PAUSES", (0, 0, 0, 0))
    monkeypatch.setattr(filesystems, "_BLOCK_BYTES", 300_000)


@pytest.fixture
def server(files):
    with servers.running(servers.Server()) as server:
        server.files.update(files)
        yield server


@pytest.fixture(scope="module")
def bucket(files):
    with servers.s3() as options:
        system = fsspec.filesystem("s3", **options)
        system.mkdir("bucket")
        system.pipe({f"bucket/{name}": data for name, data in files.items()})
        yield options


@pytest.fixture
def fetched(monkeypatch):
    """The size of each block that comes through fsspec."""
    sizes, fetch = [], filesystems.FsspecStore.fetch

    def counted(*arguments, **more):
        sizes.append(len(data := fetch(*arguments, **more)))
        return data

    monkeypatch.setattr(filesystems.FsspecStore, "fetch", counted)
    return sizes


each_name = pytest.mark.parametrize("name", ["x.pairs", "x.pairs.gz", "plain.gz", "x.parquet"])


@each_name
@pytest.mark.parametrize("has_ranges", [True, False])
@pytest.mark.parametrize("faults", [[], ["drop", 503, None, "drop", 429, 502, "drop"]])
def test_the_whole_file_arrives(server, table, name, has_ranges, faults):
    server.has_ranges = has_ranges
    server.faults += faults
    assert read_pairs(server.url + name).equals(table)
    if has_ranges and name != "x.parquet":  # It went on from where it stopped.
        assert server.sent[name] == len(server.files[name])


@pytest.mark.parametrize("kind", KINDS)
def test_every_format(server, kind):
    server.files["sample"] = sample(kind)
    found = strandline.read(
        server.url + "sample?a=[*]", storage_options={"headers": {"X-Key": "k"}}
    )
    assert contents(found) == contents(strandline.read(BytesIO(sample(kind))))
    assert server.requests[0][1]["X-Key"] == "k"


def test_pythons_own_server(files, table, tmp_path):
    (tmp_path / "a b.pairs").write_bytes(files["x.pairs"])
    (tmp_path / "empty").touch()
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with servers.running(ThreadingHTTPServer(("127.0.0.1", 0), handler)) as server:
        url = f"http://127.0.0.1:{server.server_port}/"
        for name in ("a b.pairs", "*.pairs", "a b*"):
            assert read_pairs(url + name).equals(table)
        with dask.config.set(scheduler="sync"):
            assert len(pairs.to_dask(url + "a%20b.pairs", partition_size="1M")) == len(table)
        assert "is empty" in run("info", url + "empty").stderr


@pytest.mark.parametrize("options", [None, {"simple_links": True}])
def test_stored_bytes_are_not_decoded(server, table, options):
    server.extra["Content-Encoding"] = "gzip"
    assert read_pairs(server.url + "x.pairs.gz", storage_options=options).equals(table)
    assert {headers["Accept-Encoding"] for _, headers in server.requests} == {"identity"}


@pytest.mark.parametrize("has_ranges", [True, False])
def test_options_that_only_fsspec_has(server, table, has_ranges):
    server.has_ranges, options = has_ranges, {"client_kwargs": {"read_bufsize": 1 << 20}}
    server.faults += [None, None, "drop"]
    assert read_pairs(server.url + "x.pairs", storage_options=options).equals(table)


def test_only_silence_times_out(server, table):
    server.faults += [lambda _: time.sleep(0.4), *[lambda _: time.sleep(0.1)] * 4]
    assert read_pairs(server.url + "x.pairs", storage_options={"timeout": 0.3}).equals(table)


@each_name
@pytest.mark.parametrize("has_ranges", [True, False])
@pytest.mark.parametrize("change", [lambda data: data[:99], lambda data: data[:-1] + b"x"])
def test_a_file_that_changes(server, name, has_ranges, change):
    server.has_ranges = has_ranges
    server.faults += ["drop", lambda _: server.files.update({name: change(server.files[name])})]
    with pytest.raises(OSError, match="changed on the server"):
        read_pairs(server.url + name)


@pytest.mark.parametrize(
    ("faults", "error", "cause"),
    [
        ([404], FileNotFoundError, "HTTP 404 Not Found"),
        ([403], PermissionError, "HTTP 403 Forbidden"),
        ([None, *[503] * 5], OSError, "HTTP 503 Service Unavailable (tried 5 times)"),
    ],
)
def test_a_refusal_is_one_line(server, faults, error, cause, tmp_path):
    server.faults += faults * 2
    with pytest.raises(error):
        read_pairs(url := server.url + "plain.gz")
    result = run("convert", url, tmp_path / "out.pairs")
    assert (result.exit_code, result.stderr) == (1, f"strandline: error: {url}: {cause}\n")
    assert not list(tmp_path.iterdir())


def test_archives_and_pipes(files, table, tmp_path):
    with zipfile.ZipFile(tmp_path / "x.zip", "w") as archive:
        archive.writestr("a/x.gz", files["x.pairs.gz"])
    url = f"zip://a/*.gz::file://{tmp_path}/x.zip"
    assert read_pairs(url).equals(table)
    assert len(read_pairs(url, region=REGION, both=False))
    (tmp_path / "x.zip").write_text("no archive")
    assert run("info", url).stderr.endswith("x.zip: File is not a zip file\n")
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=(b"",), daemon=True).start()
    with pytest.raises(OSError, match="not seekable"):  # Its size of 0 must not pass for no rows.
        read_pairs(f"file://{tmp_path}/pipe")


def test_a_server_that_is_gone():
    with servers.running(servers.Server()) as server:
        url = server.url + "x"
    assert "refused (tried 5 times)" in run("info", url).stderr


def test_credentials_stay_with_their_server(server, files):
    with servers.running(servers.Server()) as other:
        other.files["y"] = sample("nwka")
        server.faults += [("Location", "/z"), ("Location", other.url + "y")]
        assert len(strandline.read(server.url.replace("//", "//me:p%40ss@") + "x"))
    assert [headers["Authorization"] for _, headers in server.requests + other.requests] == [
        *["Basic bWU6cEBzcw=="] * 2,
        None,
    ]


@pytest.mark.parametrize(
    "options",
    [
        {"headers": {"X-Api-Key": "secret"}},
        {"headers": {"X-Api-Key": "secret"}, "simple_links": True},
        {"client_kwargs": {"headers": {"X-Api-Key": "secret"}}, "simple_links": True},
    ],
    ids=["urllib", "fsspec", "aiohttp session"],
)
def test_user_headers_stay_with_their_origin(server, options):
    with servers.running(servers.Server()) as other_server:
        other_server.files["y"] = sample("nwka")
        server.faults += [("Location", other_server.url + "y")] * 10
        assert len(strandline.read(server.url + "x", storage_options=options)) == 2
    assert {headers["X-Api-Key"] for _, headers in server.requests} == {"secret"}
    assert {headers["X-Api-Key"] for _, headers in other_server.requests} == {None}


@pytest.mark.parametrize("userinfo", ["me:hunter2", "hunter2"])
def test_secrets_stay_out_of_messages_and_files(server, userinfo, tmp_path):
    url = server.url.replace("//", f"//{userinfo}@") + "{}?token=hunter2"
    redacted = r"http://\*\*\*@\S+\?token=\*\*\*"
    server.files |= {"x.seq": sample("vgp"), "bad": b"r a 1 b 2 + -\nr a x b 2 + -\n"}
    server.files["odd"] = b"r a 1 b 2 + -\n#late\n"
    for words in ("info x.seq", "validate x.pairs", "info bad", "info odd", "info no", "info no*"):
        command, name = words.split()
        result = run(command, url.format(name))
        assert re.search(redacted, result.stdout + result.stderr)
        assert "hunter2" not in result.stdout + result.stderr
    for name, error in (("bad", strandline.ParseError), ("no", FileNotFoundError)):
        with pytest.raises(error, match=redacted) as caught:
            read_pairs(url.format(name))
        assert "hunter2" not in repr(caught.value)
    assert re.fullmatch(redacted, read_pairs(url.format("x.pairs"), file_column="f")["f"][0])
    assert run("convert", url.format("x.seq"), tmp_path / "x.seq").exit_code == 0
    assert re.search(f"convert '{redacted}'", (tmp_path / "x.seq").read_text())


def test_file_column_distinguishes_urls_that_differ_in_a_query_value(server):
    server.files["y"] = b"r a 1 b 2 + -\n"
    urls = [f"{server.url}y?id={number}" for number in (7, 8, 7)]
    label = f"{server.url}y?id=***"
    assert read_pairs(urls, file_column="f")["f"].tolist() == [label, f"{label} (2)", label]


@pytest.mark.parametrize(
    "line",
    [
        "convert - s3://b/x.pairs",
        "convert - file:///x.parquet",
        "pairs sort -o s3://b/x",
        "pairs dedup -o x --output-stats s3://b/x",
        "pairs bin -r 1Mb -o s3://b/x.cool",
        "pairs split --by chrom1 -o s3://b/{}.pairs",
        "plot - -o s3://b/x.png",
        "example gfa -o s3://b/",
    ],
)
def test_a_url_is_no_output(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s3:" / "b").mkdir(parents=True)
    result = run(*line.split(), input=sample("pairs"))
    assert (result.exit_code, "an output cannot be a URL" in result.stderr) == (2, True)
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


def test_the_cause_of_a_failure_within_fsspec(server, secure):
    server.faults += [401] * 2
    with pytest.raises(PermissionError, match="HTTP 401"):
        read_pairs(server.url + "x.pairs", storage_options={"simple_links": True})
    with pytest.raises(OSError, match="timeot"):
        read_pairs(server.url + "x.pairs", storage_options={"timeot": 3})
    assert "certificate verify failed" in run("info", secure[0].url + "*.gz").stderr


def test_an_index_that_cannot_be_fetched(server, table):
    server.faults += [lambda request: 503 if ".px2" in request.path else None] * 99
    with pytest.warns(FormatWarning, match=r"px2: cannot be fetched \(HTTP 503.*is scanned"):
        assert len(read_pairs(server.url + "x.pairs.gz", region="*|*")) == len(table)


def test_a_login_page(server):
    server.files["x"] = b"<!DOCTYPE html>\n<html>Log in</html>"
    assert "this is a web page" in run("info", server.url + "x").stderr


@pytest.mark.parametrize("place", ["local", "ranges", "no ranges"])
@pytest.mark.parametrize(
    "change",
    [
        lambda data: data[: data.index(b"\n", 9999) + 1],
        lambda data: data + data[data.rindex(b"\n", 0, -1) + 1 :],
        lambda data: data.replace(b"\tchr2\t", b"\tchr9\t"),
    ],
)
def test_a_file_that_changes_under_a_dask_frame(server, files, place, change, tmp_path):
    server.has_ranges = place == "ranges"
    (path := tmp_path / "x.pairs").write_bytes(files["x.pairs"])
    with dask.config.set(scheduler="sync"):
        source = path if place == "local" else server.url + "x.pairs"
        frame = pairs.to_dask(source, partition_size="1M")
        server.files["x.pairs"] = change(files["x.pairs"])
        path.write_bytes(server.files["x.pairs"])
        with pytest.raises((OSError, strandline.ParseError), match="changed"):
            frame.compute()


@pytest.fixture
def secure(files):
    authority = trustme.CA()
    with servers.running(servers.Server(authority)) as server:
        server.files.update(files)
        yield server, authority


@pytest.mark.parametrize("trust", ["a context", "SSL_CERT_FILE", "unchecked"])
def test_https(secure, server, table, trust, monkeypatch, tmp_path):
    (secure, authority), context = secure, ssl.create_default_context()
    authority.configure_trust(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    if trust == "SSL_CERT_FILE":
        monkeypatch.setenv(trust, str(tmp_path / "ca.pem"))
    options = {"a context": {"ssl": context}, "unchecked": {"ssl": False}}.get(trust)
    secure.faults += [None, "drop", 503]
    server.faults += [("Location", secure.url + "x.pairs.gz")]
    assert read_pairs(server.url + "x.pairs.gz", storage_options=options).equals(table)
    assert read_pairs(secure.url + "x.pairs.gz", storage_options=options).equals(table)
    secure.sent.clear()
    assert len(
        read_pairs(secure.url + "x.pairs.gz", region=REGION, both=False, storage_options=options)
    )
    assert secure.sent["x.pairs.gz"] < len(secure.files["x.pairs.gz"]) / 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (None, "certificate verify failed"),
        ({"simple_links": True}, "certificate verify failed"),
        ({"ssl": aiohttp.Fingerprint(bytes(32))}, "Fingerprint"),
    ],
)
def test_a_certificate_that_is_not_trusted(secure, options, words):
    with pytest.raises(OSError, match=words):
        read_pairs(secure[0].url + "x.pairs", storage_options=options)
    assert not secure[0].requests


def test_a_header_and_a_region_take_a_few_blocks(server, table):
    url, expected = (
        server.url + "x.pairs.gz?key=1",
        table.filter("chrom1 == 'chr2' and chrom2 == 'chr2' and pos1 <= 2000"),
    )
    for name in ("x.pairs", "x.pairs.gz"):
        assert pairs.read_header(server.url + name).lines == table.header.lines
        assert server.sent.pop(name) < 400_000
    assert len(expected)
    assert cells(read_pairs(url, region=REGION, both=False)) == cells(expected)
    assert cells(
        read_pairs(url, where="chrom1 == 'chr2' and chrom2 == 'chr2' and pos1 <= 2000")
    ) == cells(expected)
    assert server.sent["x.pairs.gz"] < len(server.files["x.pairs.gz"]) / 2
    with pairs.open_indexed(url) as indexed:
        assert indexed.index_path == server.url + "x.pairs.gz.px2?key=***"
        assert cells(indexed.query("*|*")) == cells(table)
    server.files["x.pairs.gz.px2"] = b"<html>No such file</html>"
    with pytest.warns(FormatWarning, match="no pairix or tabix index, so the file is scanned"):
        assert cells(read_pairs(url, region=REGION, both=False)) == cells(expected)
    server.has_ranges = False
    assert cells(read_pairs(url, region=REGION, both=False)) == cells(expected)


@each_name
def test_s3(bucket, table, files, fetched, name):
    url = f"s3://bucket/{name}"
    assert read_pairs(url, storage_options=bucket).equals(table)
    fetched.clear()
    with dask.config.set(scheduler="sync"):
        frame = pairs.to_dask(url, partition_size="1M", storage_options=bucket)
        assert frame["pos1"].sum().compute() == table["pos1"].sum()
    assert name == "x.parquet" or sum(fetched) < 2.5 * len(files[name])


def test_s3_regions_globs_and_faults(bucket, table, files, fetched):
    options = {"storage_options": bucket}
    assert len(read_pairs("s3://bucket/x.pairs.gz", region=REGION, both=False, **options))
    assert sum(fetched) < len(files["x.pairs.gz"]) / 3
    both = read_pairs("s3://bucket/*.gz", file_column="file", columns=["pos1"], **options)
    assert both["file"].categories == ["s3://bucket/plain.gz", "s3://bucket/x.pairs.gz"]
    assert pairs.stats(["s3://bucket/*.gz"], **options)["total"] == len(both) == 2 * len(table)
    assert len(pairs.scan_polars("s3://bucket/x.pairs", **options).head(3).collect()) == 3
    for name, words in (("none", "No such file"), ("none*", "No file matches")):
        with pytest.raises(FileNotFoundError, match=words):
            read_pairs(f"s3://bucket/{name}", **options)


@pytest.mark.parametrize("change", [lambda data: data[:99], lambda data: data.replace(b"a", b"b")])
def test_an_object_that_is_replaced(bucket, files, change):
    system = fsspec.filesystem("s3", **bucket)
    system.pipe("bucket/moving", files["x.pairs"])
    chunks = strandline.iter_pairs(
        "s3://bucket/moving", chunk_rows=10, chunk_size=9999, threads=1, storage_options=bucket
    )
    next(chunks)
    with dask.config.set(scheduler="sync"):
        frame = pairs.to_dask("s3://bucket/moving", partition_size="1M", storage_options=bucket)
        system.pipe("bucket/moving", change(files["x.pairs"]))
        for finish in (lambda: list(chunks), frame.compute):
            with pytest.raises(OSError, match="changed on the server"):
                finish()
