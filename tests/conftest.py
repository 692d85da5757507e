import os
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parent
sys.path[:0] = [str(TESTS), str(TESTS.parent / "scripts")]
sys.path.append(str(TESTS / "bench"))
pytest.register_assert_rewrite("helpers")


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    from helpers import Sample

    return Sample(tmp_path_factory.mktemp("small"))


@pytest.fixture(scope="session")
def public():
    if not os.environ.get("SNPDEX_TEST_DATA"):
        pytest.skip("SNPDEX_TEST_DATA is not set")
    folder = Path(os.environ["SNPDEX_TEST_DATA"])
    assert folder.is_dir()
    return folder
