"""What changes in a large genome, here one that is mostly N."""
import gzip
import json
import random
import resource

import pytest
import simulation as sim
from helpers import SANITIZED, genotypes, read_text, records, refusal, snpdex, write

pytestmark = pytest.mark.skipif(SANITIZED, reason="memory limits mean nothing under sanitizers")


@pytest.fixture(scope="module")
def large(small, tmp_path_factory):
    padding = gzip.compress((b"N" * 99 + b"\n") * 10_000) * 262
    start = gzip.compress(f"{read_text(small.reference)}>padding\n".encode())
    return write(tmp_path_factory.mktemp("large") / "ref.fa.gz", start + padding)


def test_the_sparse_search_loses_no_divergent_read(small, large):
    for name, reference in (("small", small.reference), ("large", large)):
        snpdex("index", "-r", reference, "-p", small.panel, "--sensitive", "-o", name)
    rng = random.Random(1)
    for error, length in ((0.002, 100), (0.06, 100), (0.01, 40)):
        pairs = sim.read_pairs(rng, small.genome, small.sites, small.person, 30, length, error)
        reads = write("reads.fq", sim.fastq(read for pair in pairs for read in pair))
        both = ("small", "large")
        calls = [snpdex("genotype", "-x", x, reads, "--summary", f"{x}.json").out for x in both]
        full, sparse = (json.loads(read_text(f"{x}.json"))["mean_depth"] for x in both)
        assert sparse > 0.998 * full > 20 and genotypes(calls[0]) == genotypes(calls[1])
        assert error == 0.002 or records(calls[0]) == records(calls[1])


def test_a_build_that_cannot_fit_says_so(small, large):
    write("big.fa", gzip.decompress(large.read_bytes()))
    command = ["index", "-t", 1, "-r", "big.fa", "-p", small.panel, "-o", "x"]
    message = refusal(*command, limits={resource.RLIMIT_AS: 150_000_000})
    assert "needs about 163 MB of memory, but `ulimit -v` allows 150 MB" in message
    assert "out of memory" in refusal(
        *command, "--ignore-memory", limits={resource.RLIMIT_AS: 150_000_000}
    )
