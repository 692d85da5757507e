"""Inputs that once broke a fuzz target."""
import pytest
from helpers import ROOT, refusal


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/fuzz/findings/fasta").iterdir()), ids=lambda path: path.name
)
def test_fasta(small, path):
    assert "damaged" in refusal("index", "-r", path, "-p", small.panel, "-o", "x")
