"""A server of the test's own, on loopback, that stands in for the pose model's address."""

import hashlib
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

from alignment.tracking import model as pose_model


@contextmanager
def serving_model(content, monkeypatch):
    """Answers with `status`, and with `body` under a stated `length`.

    The second half of the body waits while `flowing` is cleared.
    """
    answer = SimpleNamespace(status=200, body=content, length=None, requests=0)
    answer.flowing = threading.Event()
    answer.flowing.set()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            answer.requests += 1
            self.send_response(answer.status)
            self.send_header("Content-Length", str(answer.length or len(answer.body)))
            self.end_headers()
            half = len(answer.body) // 2
            self.wfile.write(answer.body[:half])
            answer.flowing.wait()
            self.wfile.write(answer.body[half:])

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as own:
        own.handle_error = lambda *_: None  # A client that cancels breaks the pipe.
        thread = threading.Thread(target=own.serve_forever, args=(0.01,))
        thread.start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(pose_model, "URL", f"http://127.0.0.1:{own.server_port}/pose.task")
        monkeypatch.setattr(pose_model, "SHA256", hashlib.sha256(content).hexdigest())
        monkeypatch.setattr(pose_model, "SIZE", len(content))
        try:
            yield answer
        finally:
            answer.flowing.set()
            own.shutdown()
            thread.join()
