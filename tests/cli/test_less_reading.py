"""--seek, --stop-at-depth, parallel inflating and a shared index: the same answers, sooner."""
import json
import os
import random
import shutil

import pytest
import simulation as sim
from helpers import read_text, records, refusal, run, snpdex, write


class Aligned:
    """Single reads from all of a genome, with their true places."""

    def __init__(self, folder):
        rng = random.Random(2)
        genome = {"1": sim.random_bases(rng, 300_000), "2": sim.random_bases(rng, 100_000)}
        self.reference = write(folder / "ref.fa", sim.fasta(genome))
        self.sites = sim.spaced_sites(rng, genome, 4000)
        self.index = folder / "x"
        panel = write(folder / "panel.vcf", sim.vcf(self.sites))
        snpdex("index", "-r", self.reference, "-p", panel, "-o", self.index)
        self.header = "@HD\tVN:1.6\tSO:coordinate\n" + "".join(
            f"@SQ\tSN:chr{name}\tLN:{len(bases)}\n" for name, bases in genome.items()
        )
        self.reads, lines = [], []
        for name, bases in genome.items():
            for at in range(0, len(bases) - 100, 4):
                read = (f"r{name}_{at}", bases[at : at + 100], "F" * 100)
                self.reads.append(read)
                lines.append(f"{read[0]}\t0\tchr{name}\t{at + 1}\t9\t100M\t*\t0\t0\t{read[1]}\t*\n")
        self.body = "".join(lines)
        self.named = write(folder / "chr.fa", read_text(self.reference).replace(">", ">chr"))
        self.shuffled = rng.sample(self.reads, len(self.reads))

    def write(self, name, text=None):
        text = text or self.header + self.body
        run("samtools", "view", "--write-index", "-T", self.named, "-o", name, "-", stdin=text)
        return name

    def arguments(self, *more):
        return ["genotype", "-x", self.index, "-r", self.reference, "--summary", "s.json", *more]

    def call(self, *more, **options):
        calls = records(snpdex(*self.arguments(*more), **options).out)
        return calls, json.loads(read_text("s.json"))


@pytest.fixture(scope="module")
def aligned(tmp_path_factory):
    return Aligned(tmp_path_factory.mktemp("aligned"))


@pytest.mark.parametrize("name", ["a.bam", "a.cram"])
def test_seeking_reads_less_and_calls_the_same(aligned, name):
    whole, everything = aligned.call(aligned.write(name))
    sought, summary = aligned.call(name, "--seek")
    assert sought == whole and summary["mean_depth"] > 20
    assert summary["reads"] < 0.4 * everything["reads"]


@pytest.mark.parametrize("name, suffix", [("a.bam", ".csi"), ("a.cram", ".crai")])
def test_seeking_refuses_a_missing_or_stale_index(aligned, name, suffix):
    aligned.write(name, aligned.header + aligned.body[: aligned.body.index("r2_0\t")])
    shutil.copy(name + suffix, "earlier")
    aligned.write(name)
    os.utime(name + suffix, (1, 1))
    assert "is older than" in refusal(*aligned.arguments(name, "--seek"))
    shutil.copy("earlier", name + suffix)
    assert "does not fit" in refusal(*aligned.arguments(name, "--seek"))
    os.remove(name + suffix)
    assert "samtools index" in refusal(*aligned.arguments(name, "--seek"))


def test_seeking_refuses_another_build_and_fastq(aligned):
    aligned.write("a.bam", aligned.header.replace("LN:100000", "LN:100001") + aligned.body)
    assert "another genome build" in refusal(*aligned.arguments("a.bam", "--seek"))
    reads = write("r.fq", sim.fastq(aligned.reads[:9]))
    assert "needs BAM or CRAM" in refusal(*aligned.arguments(reads, "--seek"))


def test_stopping_draws_on_all_lanes_whatever_the_threads(aligned):
    lanes = []
    for lane in range(2):
        reads = aligned.shuffled[lane:96_000:2]
        lanes += ["-1", write(f"{lane}a.fq", sim.fastq(reads[0::2]))]
        mates = [(first[0], *read[1:]) for first, read in zip(reads[0::2], reads[1::2])]
        lanes += ["-2", write(f"{lane}b.fq", sim.fastq(mates))]
    write("0b.fq", read_text("0b.fq")[:-500])  # the damage lies past the stop
    runs = [aligned.call(*lanes, "--stop-at-depth", 5, "-t", threads) for threads in (1, 2, 5)]
    assert runs[0] == runs[1] == runs[2]
    assert runs[0][1]["stopped_early"] and 5 <= runs[0][1]["mean_depth"] < 8
    assert aligned.call(*lanes[:4], "--stop-at-depth", 5)[0] != runs[0][0]
    assert not aligned.call(*lanes[4:], "--stop-at-depth", 100)[1]["stopped_early"]


def test_stopping_is_kept_in_tallies_and_refuses_sorted_reads(aligned):
    stop = ["--stop-at-depth", 2]
    aligned.call("-", *stop, "--save-tallies", "t", stdin=sim.fastq(aligned.shuffled))
    assert aligned.call("--tallies", "t")[1]["stopped_early"]
    for reads in (aligned.write("a.bam"), write("sorted.fq", sim.fastq(aligned.reads))):
        assert "sorted by position" in refusal(*aligned.arguments(reads, *stop))


def test_every_way_of_reading_gives_the_same_calls(aligned):
    expected = aligned.call("-", stdin=open(aligned.write("a.bam"), "rb").read())
    write("all.fq.gz", run("bgzip", stdin=sim.fastq(aligned.reads)).stdout)
    lanes = [write(f"{i}.fq", sim.fastq(aligned.reads[i::5])) for i in range(5)]
    for threads in (1, 4):
        assert aligned.call("a.bam", "-t", threads)[0] == expected[0]
        assert aligned.call(aligned.write("a.cram"), "-t", threads)[0] == expected[0]
        assert aligned.call(*lanes, "-t", threads)[0] == aligned.call("all.fq.gz", "-t", 3)[0]
    assert aligned.call("a.bam", "--index-memory", "share")[0] == expected[0]


def test_damage_is_noticed_on_threads_and_in_a_shared_index(aligned):
    data = bytearray(open(aligned.write("a.cram"), "rb").read())
    container = int(read_text("a.cram.crai").splitlines()[3].split("\t")[3])
    data[container + 6] ^= 1
    assert "damaged" in refusal(*aligned.arguments(write("b.cram", bytes(data)), "-t", 3))
    data = bytearray(aligned.index.read_bytes())
    data[len(data) // 2] ^= 1
    damaged = write("y", bytes(data))
    assert "damaged" in refusal("match", "-x", damaged, "--index-memory", "share", "a.cram")
