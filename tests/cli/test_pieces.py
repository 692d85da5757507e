"""BGZF, BAM and CRAM files are read in pieces on many threads, and give what a pipe gives."""
import gzip
import random
from pathlib import Path

import pytest
import simulation as sim
from cram_editing import with_empty_last_slices
from helpers import refusal, run, snpdex, write


class Mapped:
    """Pairs on many contigs, with their true places and with qualities that do not compress."""

    def __init__(self, folder):
        rng = random.Random(3)
        self.genome = {f"c{i}": sim.random_bases(rng, 4000) for i in range(30)}
        self.reference = write(folder / "ref.fa", sim.fasta(self.genome))
        self.index = folder / "x"
        panel = write(folder / "panel.vcf", sim.vcf(sim.spaced_sites(rng, self.genome, 300)))
        snpdex("index", "-r", self.reference, "-p", panel, "-o", self.index)
        self.header = "".join(f"@SQ\tSN:{name}\tLN:4000\n" for name in self.genome)
        self.reads, lines = [], []
        for number in range(9000):
            contig, at = f"c{rng.randrange(30)}", rng.randrange(3700)
            for flag, start, mate in ((99, at, at + 200), (147, at + 200, at)):
                bases = self.genome[contig][start : start + 100]
                qualities = "".join(rng.choices("56789:;<=>?@ABCDEFGHI", k=100))
                self.reads.append((f"r{number}", bases, qualities))
                place = f"{contig}\t{start + 1}\t9\t100M\t=\t{mate + 1}\t0"
                lines.append(f"r{number}\t{flag}\t{place}\t{bases}\t{qualities}\n")
        self.body = "".join(lines)

    def convert(self, form, tool="view", text=None):
        flags = ["--reference", self.reference, "-O", form, "-o", "reads", "-"]
        run("samtools", tool, *flags, stdin=text or self.header + self.body)
        return Path("reads").read_bytes()

    def arguments(self, *more):
        return ["match", "-x", self.index, "-r", self.reference, *more]

    def expect_as_piped(self, data):
        expected = snpdex(*self.arguments("-", "-t", 1), stdin=data).out
        for threads in (1, 4):
            done = snpdex(*self.arguments(write("file", data), "-t", threads))
            assert done.out == expected and "[W::" not in done.err
        return expected.count("\n")


@pytest.fixture(scope="module")
def mapped(tmp_path_factory):
    return Mapped(tmp_path_factory.mktemp("mapped"))


@pytest.mark.parametrize("tool", ["view", "sort"])
@pytest.mark.parametrize(
    "form",
    [
        "bam",
        "bam,level=0",
        "cram,seqs_per_slice=200",
        "cram,seqs_per_slice=200,slices_per_container=3",
        "cram,seqs_per_slice=900,multi_seq_per_slice=1",
        "cram,seqs_per_slice=900,no_ref=1",
        "cram,seqs_per_slice=900,version=3.1",
        "cram,seqs_per_slice=900,version=2.1",
    ],
)
def test_every_layout(mapped, form, tool):
    assert mapped.expect_as_piped(mapped.convert(form, tool)) > 4000


@pytest.mark.parametrize("slices", [1, 2])
def test_cram_containers_that_end_in_an_empty_slice(mapped, slices):
    data = mapped.convert(f"cram,seqs_per_slice=200,slices_per_container={slices}", "sort")
    padded = with_empty_last_slices(data)
    assert len(padded) > len(data) + 1000
    assert mapped.expect_as_piped(padded) == mapped.expect_as_piped(data)


def test_a_cram_with_its_reference_inside(mapped):
    data = mapped.convert("cram,seqs_per_slice=200,embed_ref=1", "sort")
    expected = snpdex(*mapped.arguments("-"), stdin=data).out
    assert snpdex("match", "-x", mapped.index, "reads", "-t", 4).out == expected


@pytest.mark.parametrize("form", ["bam", "cram"])
def test_a_long_header_a_read_longer_than_a_piece_and_no_reads(mapped, form):
    header = mapped.header + "".join(f"@CO\tcomment {i}\n" for i in range(20_000))
    bases = sim.random_bases(random.Random(1), 3_000_000) + mapped.genome["c1"]
    long = f"long\t4\t*\t0\t0\t*\t*\t0\t0\t{bases}\t*\n"
    lines = mapped.expect_as_piped(mapped.convert(form, text=header + long + mapped.body))
    assert lines > mapped.expect_as_piped(mapped.convert(form))
    assert mapped.expect_as_piped(mapped.convert(form, text=header)) == 1


def test_bgzf_reads_with_other_members_and_no_end_block(mapped):
    def bgzip(text):
        return run("bgzip", stdin=text).stdout

    text = sim.fastq(mapped.reads)
    lines = mapped.expect_as_piped(bgzip(text))
    assert lines > 4000
    for cut in (0, 10, len(text) // 2):
        data = bgzip(text[:cut]) + gzip.compress(text[cut:].encode(), 1)
        assert mapped.expect_as_piped(data) == lines
    assert mapped.expect_as_piped(bgzip(text)[:-28]) == lines
    assert mapped.expect_as_piped(bgzip(sim.fasta(mapped.genome))) > 300


@pytest.mark.parametrize("form", ["bgzf", "bam", "cram,seqs_per_slice=500"])
def test_damage_and_missing_bytes_anywhere_are_noticed(mapped, form):
    if form == "bgzf":
        data = run("bgzip", stdin=sim.fastq(mapped.reads)).stdout
    else:
        data = mapped.convert(form, "sort")
    rng = random.Random(4)
    for _ in range(8):
        at = rng.randrange(5000, len(data) - 5000)
        for damaged in (data[:at] + bytes(20) + data[at + 20 :], data[:at] + data[at + 999 :]):
            arguments = mapped.arguments(write("file", damaged), "-o", "out.tsv")
            one, many = (refusal(*arguments, "-t", t).splitlines()[-1] for t in (1, 4))
            assert one == many and one.startswith("snpdex: file: ")
    assert not Path("out.tsv").exists()


@pytest.mark.parametrize("form", ["bgzf", "bam", "cram,seqs_per_slice=500"])
def test_stopping_does_not_depend_on_the_threads(mapped, form):
    if form == "bgzf":
        write("reads", run("bgzip", stdin=sim.fastq(mapped.reads)).stdout)
    else:
        mapped.convert(form)
    command = ["genotype", "-x", mapped.index, "-r", mapped.reference, "reads"]
    stopped = [snpdex(*command, "--stop-at-depth", 3, "-t", t).out for t in (1, 2, 5)]
    assert stopped[0] == stopped[1] == stopped[2] != snpdex(*command).out
