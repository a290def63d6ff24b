"""What the Python tests share."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def binary():
    """The `kyfan` command that KYFAN_BINARY names."""
    path = Path(os.environ.get("KYFAN_BINARY", ""))
    if not path.is_file():
        pytest.fail("set KYFAN_BINARY to a built `kyfan` command")
    return path.resolve()


@pytest.fixture
def on_path(binary, tmp_path, monkeypatch):
    """An empty working folder, with the command on the PATH as after installing it."""
    monkeypatch.setenv("PATH", f"{binary.parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.delenv("kyfan_options", raising=False)
    monkeypatch.chdir(tmp_path)
