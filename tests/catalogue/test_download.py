import http.server
import threading

import pytest

import uscp
from uscp.catalogue import download as module
from uscp.catalogue.download import download

from support import uscp_command


@pytest.fixture
def mirror(monkeypatch):
    """A server on loopback that gives each of its `answers` in turn: a status, or bytes."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            answer = server.answers.pop(0)
            self.send_response(answer if isinstance(answer, int) else 200)
            self.end_headers()
            self.wfile.write(b"" if isinstance(answer, int) else answer)

    monkeypatch.setattr(module, "_PAUSES", (0, 0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
    server.url = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_errors_and_damaged_files_are_retried_and_a_sound_copy_is_kept(mirror, tmp_path):
    genuine = uscp_command("generate", "cyc6").stdout.encode()
    mirror.answers = [503, genuine[:500], genuine]
    assert list(download(["scpcyc06"], tmp_path, mirror.url)) == [(tmp_path / "scpcyc06.txt", True)]
    assert list(download(["scpcyc06"], tmp_path, mirror.url)) == [
        (tmp_path / "scpcyc06.txt", False)
    ]
    assert (tmp_path / "scpcyc06.txt").read_bytes() == genuine


def test_another_instance_or_a_missing_file_is_an_error_and_leaves_nothing(mirror, tmp_path):
    for answers, words in (
        ([uscp_command("generate", "cyc7").stdout.encode()] * 4, "not OR-Library's"),
        ([404], "404"),
    ):
        mirror.answers = answers
        with pytest.raises(uscp.InputError, match=words):
            list(download(["scpcyc06"], tmp_path / "files", mirror.url))
    assert not list(tmp_path.glob("files/*"))


def test_the_command_fills_the_cache_that_the_suite_reads(mirror, data, monkeypatch):
    mirror.answers = [(data / "orlib" / "scp41.txt").read_bytes()]
    uscp_command("download", "scp41", "--mirror", mirror.url)
    monkeypatch.delenv("USCP_DATA")
    assert "missing: scp42," in uscp_command("compare", "musliu", status=2).stderr
