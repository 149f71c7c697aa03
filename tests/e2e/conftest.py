import subprocess
import sys

import pytest
from harness import ROOT


@pytest.fixture(scope="session")
def proto_folder(tmp_path_factory):
    """Where the stock compiler has put the Python module of the wire format."""
    folder = tmp_path_factory.mktemp("proto")
    subprocess.run(
        ["protoc", "-I", ROOT / "proto", f"--python_out={folder}", "editq/v1/stream.proto"],
        check=True,
    )
    return folder


@pytest.fixture(scope="session")
def client(proto_folder):
    sys.path[:0] = [str(proto_folder), str(ROOT / "examples")]
    import client

    return client
