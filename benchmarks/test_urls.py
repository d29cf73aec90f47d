"""Loading from an HTTP server on the loopback address, against the same file on disk."""

import subprocess
import sys
from functools import partial

import pairs_workload as workload
import pytest

import strandline

# Python's own server, but it leaves the copying to the kernel as a real one does.
SERVER = """
import functools, http.server, sys
class Handler(http.server.SimpleHTTPRequestHandler):
    def copyfile(self, source, _):
        self.connection.sendfile(source)
handler = functools.partial(Handler, directory=sys.argv[1])
server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler)
print(server.server_port, flush=True)
server.serve_forever()
"""


@pytest.fixture
def url(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    command = [sys.executable, "-c", SERVER, workload.DATA]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        yield f"http://127.0.0.1:{int(server.stdout.readline())}/"
        server.terminate()


@pytest.mark.parametrize("codec", ["plain", "bgzf"])
def test_load(race, scale, url, codec):
    path = workload.plain(int(10_000_000 * scale))
    path = workload.bgzf(path) if codec == "bgzf" else path
    ours, local = (partial(strandline.read_pairs, each) for each in (url + path.name, path))
    assert ours().equals(local())
    race(f"pairs, {codec}, by HTTP", ours, {"the local file": local}, own=True, target=1 / 1.5)
