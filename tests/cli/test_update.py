"""Updates, and what must survive them."""
import json
import os
import random
import resource
import shutil
import subprocess
import time
from pathlib import Path

import pytest
import simulation as sim
from helpers import SNPDEX, records, refusal, sites_vcf, snpdex, write


def build(small, sites, table="cuckoo"):
    snpdex(
        "index",
        "--table",
        table,
        "-r",
        small.reference,
        "-p",
        write("p.vcf", sim.vcf(sites)),
        "-o",
        "x",
    )


def update(small, *arguments):
    return [SNPDEX, "update", "-x", "x", "-r", small.reference, *arguments]


def calls(small, index="x"):
    return records(snpdex("genotype", "-x", index, *small.mates).out)


@pytest.mark.parametrize("table, said", [("cuckoo", "keys inserted"), ("fks", "rebuilt")])
def test_update_then_freeze_equals_a_fresh_index(small, table, said):
    extra = sim.spaced_sites(random.Random(5), small.genome, 330)[::2]
    extra = [site for site in extra if site.position % 250]
    build(small, small.sites[:30] + extra, table)
    done = snpdex(
        *update(
            small,
            "--add",
            write("a.vcf", sim.vcf(small.sites[30:])),
            "--remove",
            write("r.vcf", sim.vcf(extra + small.sites[-1:])),
        )[1:]
    )
    assert said in done.err and "1 of the alleles to remove were not in the index" in done.err
    snpdex("freeze", "-x", "x", "-o", "frozen")
    assert json.loads(snpdex("info", "--json", "frozen").out)["table"] == "fks"
    query = write(
        "q.vcf",
        sim.vcf([sim.Site(s.contig, s.position, s.ref, s.alt) for s in small.sites + extra]),
    )
    annotated = {
        snpdex("annotate", "-x", index, "--fields", "F:=AF", query).out
        for index in ("x", "frozen", small.index)
    }
    assert len(annotated) == 1
    assert calls(small) == calls(small, "frozen") == small.records


def test_a_variants_only_index_needs_no_reference():
    snpdex(
        "index",
        "--variants-only",
        "--table",
        "cuckoo",
        "-p",
        write("p", sites_vcf("1 5 a A C,G")),
        "-o",
        "x",
    )
    snpdex(
        "update",
        "-x",
        "x",
        "-o",
        "y",
        "--add",
        write("a", sites_vcf("chr2 5 b A T")),
        "--remove",
        write("r", sites_vcf("chr1 5 . A G")),
    )
    assert [row[2:7] for row in records(snpdex("lookup", "-x", "y", "a", "b").out)] == [
        ["1", "5", "a", "A", "C"],
        ["chr2", "5", "b", "A", "T"],
    ]
    assert len(records(snpdex("lookup", "-x", "x", "a").out)) == 2
    assert "--variants-only" in refusal("genotype", "-x", "x", "p")


def test_a_failed_update_leaves_the_index_whole(small):
    build(small, small.sites[:30])
    before = Path("x").read_bytes()
    more = write("a.vcf", sim.vcf(small.sites))
    other = write("other.fa", sim.fasta({**small.genome, "chrM": small.genome["chrM"][:-1] + "N"}))
    assert "is not the reference" in refusal("update", "-x", "x", "-r", other, "--add", more)
    assert "give that reference with -r" in refusal("update", "-x", "x", "--add", more, status=2)
    assert "no usable" in refusal(*update(small, "--remove", more)[1:])
    assert "line 3" in refusal(*update(small, "--add", write("bad", sites_vcf("1 x . A C")))[1:])
    for room in (0, len(before) // 2, len(before)):
        assert "cannot write" in refusal(
            *update(small, "--add", more)[1:], limits={resource.RLIMIT_FSIZE: room}
        )
    assert Path("x").read_bytes() == before


def test_kill_at_any_moment_leaves_the_old_or_the_new_index(small):
    build(small, small.sites[:10])
    shutil.copy("x", "old")
    command = update(small, "--add", small.panel)
    start = time.monotonic()
    subprocess.run(command, check=True)
    duration = time.monotonic() - start
    states = {Path("old").read_bytes(), Path("x").read_bytes()}
    for step in range(40):
        shutil.copy("old", "x")
        job = subprocess.Popen(command)
        time.sleep(duration * step / 36)
        job.kill()
        job.wait()
        assert Path("x").read_bytes() in states
    subprocess.run(command, check=True, timeout=60)  # no lock was left behind
    assert calls(small) == small.records


def test_simultaneous_updates_all_land(small):
    build(small, small.sites[0::9])
    parts = [write(f"{i}.vcf", sim.vcf(small.sites[i::9])) for i in range(1, 9)]
    jobs = [subprocess.Popen(update(small, "--add", part)) for part in parts]
    assert [job.wait() for job in jobs] == [0] * 8
    assert calls(small) == small.records


def test_a_running_genotype_is_not_disturbed(small):
    build(small, small.sites)
    os.mkfifo("reads")
    job = subprocess.Popen(
        [SNPDEX, "genotype", "-x", "x", "reads"], stdout=subprocess.PIPE, text=True
    )
    with open("reads", "w") as pipe:  # returns once the index is open
        subprocess.run(
            update(small, "--remove", write("r.vcf", sim.vcf(small.sites[1:]))), check=True
        )
        pipe.write(sim.fastq(small.reads))
    assert records(job.communicate()[0]) == small.records
    assert len(calls(small)) == 1
