"""What genotype and match write."""
import json
import os
import pty
import random
import subprocess
from pathlib import Path

import pytest
import simulation as sim
from helpers import ROOT, SNPDEX, genotypes, read_text, records, run, snpdex, write
from helpers import without_likelihoods


def test_calls_are_right_and_a_log_stays_silent(small):
    done = small.genotype(*small.mates, "--summary", "s.json")
    assert genotypes(done.out) == small.truth
    assert [record[2] for record in records(done.out)] == [site.name for site in small.sites]
    assert done.err == ""
    summary = json.loads(read_text("s.json"))
    assert (summary["sample"], summary["reads"], summary["call_rate"]) == ("s", len(small.reads), 1)
    assert summary["matched_reads"] == pytest.approx(len(small.pairs), rel=0.03)
    assert summary["mean_depth"] == pytest.approx(40, rel=0.1)
    assert summary["heterozygosity"] == pytest.approx(
        small.truth.count("0/1") / len(small.truth), abs=1e-5
    )


def test_progress_on_a_terminal(small):
    ours, theirs = pty.openpty()
    subprocess.run(
        [SNPDEX, "genotype", "-x", small.index, "-o", "o.vcf", *small.mates],
        stderr=theirs,
        check=True,
    )
    os.close(theirs)
    assert b" reads, " in os.read(ours, 1000)


def test_records_do_not_depend_on_table_threads_or_simd(small):
    snpdex("index", "--table", "cuckoo", "-r", small.reference, "-p", small.panel, "-o", "c")
    many = [
        write(f"{m}.fq", read_text(path) * 8) for m, path in enumerate((small.first, small.second))
    ]
    outputs = {
        snpdex(
            "genotype",
            "-x",
            index,
            "-t",
            threads,
            "-1",
            many[0],
            "-2",
            many[1],
            env={"SNPDEX_SIMD": simd},
        ).out
        for index in (small.index, "c")
        for threads, simd in ((1, "plain"), (2, "avx2"), (5, "avx512"))
    }
    assert len(outputs) == 1


@pytest.mark.parametrize(
    "name, flags, magic",
    [
        ("o.vcf", [], b"##"),
        ("o.vcf.gz", [], b"\x1f\x8b"),
        ("o.bcf", [], b"\x1f\x8b"),
        ("o", ["-Ou"], b"BCF"),
    ],
)
def test_bcftools_reads_each_type_without_a_warning(small, name, flags, magic):
    half = write("half.fq", sim.fastq(small.reads[:1500]))
    expected = records(small.genotype(half).out)
    assert expected[-1][6] == "NoReads" and expected[-1][9] == "./.:0,0:0:.:."
    small.genotype(half, "-o", name, *flags)
    assert Path(name).read_bytes().startswith(magic)
    viewed = run("bcftools", "view", name)
    assert records(viewed.out) == expected
    assert viewed.err + run("bcftools", "stats", "-s-", name).err == ""
    if magic == b"\x1f\x8b":
        run("bcftools", "index", name)


def test_a_repeat_is_not_guessed():
    rng = random.Random(1)
    twin = sim.random_bases(rng, 3000)
    genome = {"a": twin, "b": sim.random_bases(rng, 500) + twin}
    sites = sim.spaced_sites(rng, {"a": twin}, 1000)
    reads = [
        r for pair in sim.read_pairs(rng, genome, sites, [(0, 0), (0, 1), (1, 1)], 40) for r in pair
    ]
    done = snpdex(
        "genotype",
        "-r",
        write("r.fa", sim.fasta(genome)),
        "-p",
        write("p.vcf", sim.vcf(sites)),
        write("r.fq", sim.fastq(reads)),
    )
    assert [(record[6], record[9][:3]) for record in records(done.out)] == [("Repeat", "./.")] * 3


def covering(small, base, quality, count, prefix):
    bases, at = small.genome["chr1"], small.sites[0].position
    return [
        (
            f"{prefix}{i}",
            bases[at - 51 : at - 1] + base + bases[at : at + 50],
            "F" * 50 + quality + "F" * 50,
        )
        for i in range(count)
    ]


def test_qualities_count_and_overlapping_mates_count_once(small):
    site = small.sites[0]
    for quality, expected in (("F", "0/1:20,6"), ("+", "0/0:20,3"), ("#", "0/0:20,0")):
        reads = covering(small, site.ref, "F", 20, "a") + covering(
            small, site.alt, quality, 3 if quality == "+" else 6, "b"
        )
        mates = [(name, sim.reverse_complement(bases), quals) for name, bases, quals in reads]
        done = small.genotype(
            "-1", write("1.fq", sim.fastq(reads)), "-2", write("2.fq", sim.fastq(mates))
        )
        assert records(done.out)[0][9].startswith(expected + ":")


def test_amplicon_depth_does_not_overflow(small):
    site = small.sites[0]
    reads = covering(small, site.ref, "I", 70_000, "a") + covering(
        small, site.alt, "I", 70_000, "b"
    )
    call = records(small.genotype(write("r.fq", sim.fastq(reads))).out)[0][9]
    assert call.startswith("0/1:70000,70000:140000:99:")


def test_ploidy(small):
    done = small.genotype(*small.mates, "--contig-ploidy", "MT=1,chrM:1-1000=4,Z=1")
    assert [gt.count("/") + 1 for gt in genotypes(done.out)] == [
        2 if s.contig == "chr1" else 4 if s.position <= 1000 else 1 for s in small.sites
    ]
    assert "no contig 'Z'" in done.err
    assert run("bcftools", "view", stdin=done.out).err == ""
    for flags in (
        ["--ploidy", 0],
        ["--ploidy", 10**9],
        ["--contig-ploidy", "MT=99"],
        ["--contig-ploidy", "MT"],
    ):
        small.refusal(*small.mates, *flags, status=2)


def test_min_gq(small):
    few = write("few.fq", sim.fastq(small.reads[:4]))
    assert records(small.genotype(few).out)[0][6] == "PASS"
    assert records(small.genotype(few, "--min-gq", 40).out)[0][6] == "LowGQ"


def test_foreign_reads_get_a_warning(small):
    rng = random.Random(3)
    done = small.genotype(
        write("r.fa", sim.fasta({f"r{i}": sim.random_bases(rng, 100) for i in range(500)}))
    )
    assert "warning: only 0 of 500 reads match" in done.err
    assert set(genotypes(done.out)) == {"./."}


def test_match(small):
    site = small.sites[0]
    [(_, bases, qualities)] = covering(small, site.alt, "5", 1, "r")
    reads = [
        ("one extra words", bases, qualities),
        ("two", sim.reverse_complement(bases), qualities),
        ("none", small.genome["chr1"][400:500], "F" * 100),
    ]
    rows = records(snpdex("match", "-x", small.index, "-", stdin=sim.fastq(reads)).out)
    assert rows == [
        [name, "chr1", str(site.position), site.name, site.alt, "20", strand]
        for name, strand in (("one", "+"), ("two", "-"))
    ]


def test_lanes_gathered_equal_one_run(small):
    for lane in range(3):
        files = [
            write(f"{lane}_{m}.fq", sim.fastq(pair[m] for pair in small.pairs[lane::3]))
            for m in (0, 1)
        ]
        assert (
            small.genotype("-1", files[0], "-2", files[1], "--save-tallies", f"{lane}.t").out == ""
        )
    saved = ["--tallies", "0.t", "--tallies", "1.t"]
    assert records(small.genotype(*saved, "--tallies", "2.t").out) == small.records
    assert records(small.genotype(*saved, "-1", "2_0.fq", "-2", "2_1.fq").out) == small.records
    lanes = [part for lane in range(3) for part in ("-1", f"{lane}_0.fq", "-2", f"{lane}_1.fq")]
    assert records(small.genotype(*lanes).out) == small.records
    assert "count twice" in small.refusal(*saved, "--tallies", "0.t")


def test_foreign_tallies_are_refused(small):
    snpdex(
        "genotype",
        "-r",
        small.reference,
        "-p",
        write("p.vcf", sim.vcf(small.sites[1:])),
        small.first,
        "--save-tallies",
        "t",
    )
    assert "another index" in small.refusal("--tallies", "t")
    small.genotype(small.first, "-s", "a", "--save-tallies", "a")
    small.genotype(small.second, "-s", "b", "--save-tallies", "b")
    assert "is for sample 'b'" in small.refusal("--tallies", "a", "--tallies", "b")
    assert "truncated" in small.refusal("--tallies", write("cut", Path("a").read_bytes()[:-9]))


@pytest.mark.parametrize("table", ["fks", "cuckoo"])
def test_version_1_tallies_open(table):
    stored = ROOT / "tests/fixtures/v1"
    done = snpdex(
        "genotype", "-x", stored / f"{table}.snpdex", "--tallies", stored / "sample.tallies"
    )
    assert without_likelihoods(done.out) == without_likelihoods(read_text(stored / "calls.vcf"))
    assert "FORMAT\tfixture\n" in done.out
