"""Valid files from less usual writers, and what happens to files on a shared disk."""
import gzip
import os
import random
import shutil
import struct
import subprocess
import zlib
from pathlib import Path

import pytest
import simulation as sim
from helpers import SNPDEX, records, refusal, run, sites_vcf, snpdex, write


def test_a_razf_reference(small):
    fasta = small.reference.read_bytes()
    header = b"\x1f\x8b\x08\x04" + bytes(6) + struct.pack("<H", 7) + b"RAZF\x01\x80\x00"
    body = zlib.compress(fasta)[2:-4] + struct.pack("<II", zlib.crc32(fasta), len(fasta))
    write("r.fa.gz", header + body + b"the index of its blocks")
    snpdex("index", "-r", "r.fa.gz", "-p", small.panel, "-o", "x")
    assert records(snpdex("genotype", "-x", "x", *small.mates).out) == small.records


@pytest.mark.parametrize("spoil", [lambda data: b"", lambda data: data[::-1]], ids=["cut", "other"])
def test_an_index_that_is_written_over_during_a_run(small, spoil):
    shutil.copy(small.index, "x")
    command = [SNPDEX, "genotype", "-t", "1", "-x", "x", "-", "-o", "out.vcf"]
    job = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE)
    reads = sim.fastq(small.reads).encode()
    job.stdin.write(reads * 2)  # more than a pipe holds, so the index is open
    write("x", spoil(small.index.read_bytes()))
    said = job.communicate(reads)[1].decode()
    assert job.returncode == 1 and "x: changed" in said and os.listdir() == ["x"]


def test_a_malformed_header_line_hides_no_read_group(small):
    text = b"@PG\tPN:no ID\n@RG\tID:a\tSM:one\n@RG\tID:b\tSM:two\n"
    write("raw", b"BAM\1" + struct.pack("<i", len(text)) + text + bytes(4))
    assert "more than one sample" in small.refusal(write("r.bam", run("bgzip", "-c", "raw").stdout))


def test_seeking_by_an_index_without_its_optional_parts(small):
    sam = small.sam().replace("@RG", "@SQ\tSN:chrM\tLN:6000\n@RG")
    run("samtools", "sort", "--write-index", "-o", "r.bam##idx##r.bai", write("r.sam", sam))
    expected = records(small.genotype("--seek", "r.bam").out)
    data = Path("r.bai").read_bytes()
    at = data.index(struct.pack("<Ii", 37450, 2))  # the first contig's pseudo-bin
    bins = struct.pack("<i", struct.unpack_from("<i", data, 8)[0] - 1)
    write("r.bai", data[:8] + bins + data[12:at] + data[at + 40 : -8])
    assert records(small.genotype("--seek", "r.bam").out) == expected


@pytest.mark.skipif(os.geteuid() != 0, reason="needs a second group")
def test_a_replaced_file_keeps_its_group(small):
    os.chown(write("x", "old"), -1, 77)
    snpdex("index", "-r", small.reference, "-p", small.panel, "-o", "x")
    assert os.stat("x").st_gid == 77


def test_stopping_early_in_grouped_reads_gives_a_warning():
    rng = random.Random(2)
    genome = {name: sim.random_bases(rng, 40_000) for name in "abcd"}
    panel = write("p.vcf", sim.vcf(sim.spaced_sites(rng, genome, 200)))
    snpdex("index", "-r", write("r.fa", sim.fasta(genome)), "-p", panel, "-o", "x")
    starts = [rng.randrange(39_900) for _ in range(30_000)]
    reads = [("r", bases[at : at + 100], "F" * 100) for bases in genome.values() for at in starts]
    for warned in (True, False):
        fastq = write("r.fq", sim.fastq((f"r{i}", *read[1:]) for i, read in enumerate(reads)))
        said = snpdex("genotype", "-x", "x", "--stop-at-depth", 5, fastq).err
        assert ("of the panel without reads" in said) == warned
        rng.shuffle(reads)


def test_bcf_gets_every_undeclared_contig(small):
    calls = write("c.vcf", sites_vcf(*(f"c{i % 3000} 5 . A G" for i in range(6000))))
    snpdex("annotate", "-x", small.index, calls, "-o", "c.bcf")
    assert gzip.decompress(Path("c.bcf").read_bytes()).count(b"##contig=") == 3000
    assert records(run("bcftools", "view", "c.bcf").out) == records(calls.read_text())


def test_panel_names_the_contigs_that_the_reference_lacks(small):
    population = write("p.vcf", sites_vcf("CM1.1 500 . A G AF=0.5"))
    assert "'CM1.1'" in refusal("panel", "-r", small.reference, "-p", population)
