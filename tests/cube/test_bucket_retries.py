"""Retries and credentials. One server on loopback plays both S3 and the metadata service."""

import json
import os
import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from sweep.cube import bucket
from sweep.cube.store import open_store

CREDENTIALS = {
    "AccessKeyId": "testing",
    "SecretAccessKey": "testing",
    "Token": "testing",
    "Expiration": "2999-01-01T00:00:00Z",
}


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        server = self.server
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.path.startswith("/latest/"):
            server.metadata_requests += 1
            code = 200 if server.has_role else 503
            body = json.dumps(CREDENTIALS).encode() if self.path.endswith("/role") else b"role"
        else:
            server.bucket_requests += 1
            code = 503 if server.bucket_requests <= server.refusals else 200
            body = b"chunk"
        self.send_response(code)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("ETag", '"1"')
        self.send_header("Last-Modified", "Mon, 01 Jan 2024 00:00:00 GMT")
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_PUT = answer

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch):
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.metadata_requests = server.bucket_requests = server.refusals = 0
    server.has_role = False
    for name in list(os.environ):
        if name.upper().startswith("AWS_") or name.upper().endswith("_PROXY"):
            monkeypatch.delenv(name)
    address = f"http://127.0.0.1:{server.server_port}"
    monkeypatch.setenv("AWS_ENDPOINT_URL", address)
    monkeypatch.setenv("AWS_METADATA_ENDPOINT", address)
    monkeypatch.setenv("AWS_ALLOW_HTTP", "true")
    monkeypatch.setenv("AWS_REGION", "us-east-1")
    short = {"init_backoff": timedelta(milliseconds=1), "max_backoff": timedelta(milliseconds=2)}
    monkeypatch.setitem(bucket._RETRIES, "backoff", bucket._RETRIES["backoff"] | short)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


@pytest.fixture
def keys(server, monkeypatch):
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "testing")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "testing")


def test_a_busy_bucket_is_tried_nine_more_times(server, keys):
    store = open_store("s3://bucket/c.zarr")
    server.refusals = 9
    assert store.get("key") == b"chunk"
    server.bucket_requests = 0
    store.put("key", b"chunk")
    assert (server.bucket_requests, server.metadata_requests) == (10, 0)

    server.bucket_requests, server.refusals = 0, 100
    with pytest.raises(OSError, match="503"):
        store.get("key")
    assert server.bucket_requests == 10


def test_missing_credentials_are_named_without_the_long_retries(server, command):
    command("submit", "study.toml", "-o", "s3://bucket/c.zarr", "--dry-run")
    assert server.metadata_requests == 0
    output = command("run", "study.toml", "-o", "s3://bucket/c.zarr", code=2)
    assert "Set AWS_ACCESS_KEY_ID" in output
    assert (server.metadata_requests, server.bucket_requests) == (3, 0)


def test_the_role_of_a_cloud_machine_still_gives_credentials(server):
    server.has_role = True
    assert open_store("s3://bucket/c.zarr").get("key") == b"chunk"
    assert server.metadata_requests > 0


def test_a_public_bucket_needs_no_credentials(server, monkeypatch):
    monkeypatch.setenv("AWS_SKIP_SIGNATURE", "True")
    assert open_store("s3://bucket/c.zarr").get("key") == b"chunk"
    assert server.metadata_requests == 0
