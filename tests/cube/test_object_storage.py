"""Cubes on S3, against moto on loopback."""

import os
import uuid

import boto3
import pytest
from moto.server import ThreadedMotoServer

import sweep
from sweep.cube.read import open_cube
from sweep.cube.store import open_store
from tests.engine.support import assert_same


@pytest.fixture(scope="module")
def s3():
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = "http://{}:{}".format(*server.get_host_and_port())
    settings = {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_METADATA_ENDPOINT": endpoint,
        "AWS_ALLOW_HTTP": "true",
        "AWS_ACCESS_KEY_ID": "testing",
        "AWS_SECRET_ACCESS_KEY": "testing",
        "AWS_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "NO_PROXY": "127.0.0.1",
        "no_proxy": "127.0.0.1",
    }
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        for name, value in settings.items():
            patch.setenv(name, value)
        yield boto3.client("s3", endpoint_url=endpoint, region_name="us-east-1")
    server.stop()


@pytest.fixture
def bucket(s3):
    name = uuid.uuid4().hex
    s3.create_bucket(Bucket=name)
    return name


def test_a_cube_in_a_bucket_resumes_repairs_and_is_replaced(s3, bucket, command, expected):
    url = f"s3://{bucket}/cubes/c.zarr"
    s3.put_object(Bucket=bucket, Key="cubes/c.zarr.txt", Body=b"a neighbour")
    command("run", "study.toml", "-o", url, "--part", "0/2")
    assert "Missing" in command("info", url)
    s3.put_object(Bucket=bucket, Key="cubes/c.zarr/zeta/c.0.0.0", Body=b"cut short")
    command("info", url, "--verify", code=1)
    assert_same(sweep.run("study.toml", url), expected)

    changed = ("run", "study.toml", "-o", url, "--set", "outer_x=0.04")
    assert "different study" in command(*changed, code=2)
    command(*changed, "--overwrite")
    assert open_cube(url).outer_x == 0.04
    assert "not a cube" in command("run", "study.toml", "-o", f"s3://{bucket}/cubes", code=2)
    assert s3.get_object(Bucket=bucket, Key="cubes/c.zarr.txt")["Body"].read() == b"a neighbour"


def test_only_the_first_claim_is_kept(bucket):
    store = open_store(f"s3://{bucket}/c.zarr")
    store.claim("zarr.json", b"first")
    store.claim("zarr.json", b"second")
    assert store.get("zarr.json") == b"first"


def test_workers_write_to_the_bucket(bucket, processes, expected):
    url = f"s3://{bucket}/c.zarr"
    processes.finish(processes.sweep("run", "study.toml", "-o", url, "--workers", 1))
    assert_same(open_cube(url), expected)


def test_a_missing_bucket_is_bad_input(s3, command):
    assert "NoSuchBucket" in command("run", "study.toml", "-o", "s3://absent/c.zarr", code=2)
