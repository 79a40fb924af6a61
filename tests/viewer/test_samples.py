"""Every test here has a table of its own, whose addresses are on loopback."""

import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from alignment.errors import Cancelled
from tests.data import recording
from viewer import samples
from viewer.cli.main import main

SHIPPED = samples.TABLE
FILES = {"1.asf": b"a skeleton", "1_01.amc": b"a take" * 30_000}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path[1:])
        if (content := self.server.files.get(self.path[1:])) is None:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        """Standard error is the program's, and is checked."""


def point_at(port):
    lines = [f'"{name}" = "{hashlib.sha256(data).hexdigest()}"' for name, data in FILES.items()]
    samples.TABLE.write_text("\n".join([f'["http://127.0.0.1:{port}"]', *lines]))


@pytest.fixture(autouse=True)
def server(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(samples, "TABLE", tmp_path_factory.mktemp("table") / "samples.toml")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as made:
        made.files, made.asked = dict(FILES), []
        point_at(made.server_port)
        thread = threading.Thread(target=made.serve_forever, args=(0.01,))
        thread.start()
        yield made
        made.shutdown()
        thread.join()


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def refusal(capsys, folder):
    assert main(["samples", str(folder)]) == 2
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1
    return err


def test_files_arrive_once_with_their_credit(server, private_home, capsys):
    for _ in range(2):
        assert main(["samples"]) == 0
        out, err = capsys.readouterr()
        assert out.splitlines() == [str(private_home / "samples" / "1_01.amc")]
        assert "mocap.cs.cmu.edu" in err and "NSF EIA-0196217" in err
    assert contents(private_home / "samples") == FILES
    assert server.asked == list(FILES)


def test_offline_is_one_line(tmp_path, capsys):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Held, so that it is nobody else's, but not listening.
        point_at(ours.getsockname()[1])
        assert "offline" in refusal(capsys, tmp_path)
    assert not contents(tmp_path)


@pytest.mark.parametrize(("served", "cause"), [(b"another", "checksum"), (None, "404")])
def test_a_wrong_or_missing_file_is_not_kept(server, tmp_path, capsys, served, cause):
    server.files["1_01.amc"] = served
    message = refusal(capsys, tmp_path)
    assert "1_01.amc" in message and cause in message
    assert list(contents(tmp_path)) == ["1.asf"]


def test_the_users_own_file_is_kept(tmp_path, capsys):
    (tmp_path / "1.asf").write_bytes(b"edited")
    assert "is kept" in refusal(capsys, tmp_path)
    assert "cannot be written" in refusal(capsys, tmp_path / "1.asf")
    assert contents(tmp_path) == {"1.asf": b"edited"}


def test_cancelling_inside_a_file_leaves_no_part(tmp_path):
    def cancel(done, stage):
        if 0.6 < done < 0.9:
            raise Cancelled

    with pytest.raises(Cancelled):
        samples.download(tmp_path, cancel)
    assert list(contents(tmp_path)) == ["1.asf"]


def test_the_shipped_checksums_are_those_of_the_real_takes():
    rows = samples.read_table(SHIPPED)
    assert len(rows) > 10
    for row in rows:
        content = recording(f"cmu/{row.file}").read_bytes()
        assert hashlib.sha256(content).hexdigest() == row.sha256
