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
from helpers import ROOT, SNPDEX, records, refusal, sites_vcf, snpdex, write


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


class Large:
    """An index large enough that a few changes are appended to it, in the file `x`."""

    def __init__(self, *options):
        rng = random.Random(8)
        genome = {"chr1": sim.random_bases(rng, 500_000)}
        self.sites = sim.spaced_sites(rng, genome, 50 if options else 300)
        self.reference = write("large.fa", sim.fasta(genome))
        panel = write("p.vcf", sim.vcf(self.sites[3:]))
        snpdex("index", "--table", "cuckoo", "-r", "large.fa", "-p", panel, "-o", "x", *options)
        write("a.vcf", sim.vcf(self.sites[:3]))
        write("r.vcf", sim.vcf(self.sites[4:6]))
        reads = [(f"r{at}", genome["chr1"][at : at + 100], "F" * 100) for at in range(0, 3000, 9)]
        write("r.fq", sim.fastq(reads))
        write(
            "q.vcf", sim.vcf([sim.Site(s.contig, s.position, s.ref, s.alt) for s in self.sites[:9]])
        )
        self.question = ("annotate", "q.vcf") if options else ("genotype", "r.fq")
        self.update = update(self, "--add", "a.vcf", "--remove", "r.vcf")
        self.before = Path("x").read_bytes()

    def answer(self, *options, index="x"):
        return records(snpdex(*self.question, "-x", index, *options).out)


@pytest.mark.parametrize("options", [(), ("--variants-only",)])
def test_a_small_change_is_appended_and_freeze_folds_it_in(options):
    large = Large(*options)
    snpdex(*large.update[1:], "-o", "copy")
    snpdex(*large.update[1:])
    after = Path("x").read_bytes()
    assert after[64:].startswith(large.before[64:]) and after == Path("copy").read_bytes()
    info = json.loads(snpdex("info", "--json", "--verify", "x").out)
    assert info["appended_bytes"] == len(after) - len(large.before) > 0
    kept = write("kept.vcf", sim.vcf(large.sites[:4] + large.sites[6:]))
    snpdex("index", "-r", "large.fa", "-p", kept, "-o", "fresh", *options)
    snpdex("freeze", "-x", "x", "-o", "frozen")
    assert json.loads(snpdex("info", "--json", "frozen").out)["appended_bytes"] == 0
    assert large.answer() == large.answer(index="frozen") == large.answer(index="fresh")
    assert options or large.answer("--index-memory", "share") == large.answer()
    assert Path("x").read_bytes() == after


def test_changes_are_folded_in_before_they_outgrow_the_index():
    large = Large()
    appended = []
    for site in large.sites[10:250:20]:
        snpdex("update", "-x", "x", "--remove", write("r.vcf", sim.vcf([site])))
        appended.append(json.loads(snpdex("info", "--json", "x").out)["appended_bytes"])
    assert 0 in appended[1:] and 0 < max(appended) <= len(large.before) / 8


def test_kills_and_a_full_disk_leave_the_old_or_the_appended_index():
    large = Large()
    old = large.answer()
    start = time.monotonic()
    subprocess.run(large.update, check=True)
    duration = time.monotonic() - start
    after = Path("x").read_bytes()
    states = {large.before: old, after: large.answer()}
    assert states[after] != old
    rng = random.Random(1)
    for _ in range(200):
        write("x", large.before)
        job = subprocess.Popen(large.update, stderr=subprocess.DEVNULL)
        time.sleep(duration * rng.uniform(0.3, 1.3))
        job.kill()
        job.wait()
        if Path("x").read_bytes() not in states:
            assert large.answer() == old
            subprocess.run(large.update, check=True, timeout=60)
            assert Path("x").read_bytes() == after
    for room in (0, 100, len(large.before), len(large.before) + 500, len(after) - 1):
        write("x", large.before)
        assert "x: cannot write" in refusal(*large.update[1:], limits={resource.RLIMIT_FSIZE: room})
        assert Path("x").read_bytes() == large.before


def test_readers_open_a_whole_index_while_updates_append():
    large = Large()
    old = large.answer()
    snpdex(*large.update[1:], "-o", "new")
    states = [old, large.answer(index="new")]
    back = update(large, "--remove", "a.vcf", "--add", "r.vcf")
    for command in [large.update, back] * 6:
        job = subprocess.Popen(command)
        while job.poll() is None:
            assert large.answer("--index-memory", "share") in states
        assert job.wait() == 0
    assert large.answer() == old


@pytest.mark.parametrize("table", ["fks", "cuckoo"])
def test_removing_from_format_1_needs_no_reference(table):
    fixtures = ROOT / "tests/fixtures"
    shutil.copyfile(fixtures / f"v1/{table}.snpdex", "x")
    snpdex("update", "-x", "x", "--remove", write("ids", "rs2\nrs12\n"))
    assert json.loads(snpdex("info", "--json", "--verify", "x").out)["format_version"] == 2
    lines = (fixtures / "panel.vcf").read_text().splitlines(keepends=True)
    kept = write("p.vcf", "".join(x for x in lines if "\trs2\t" not in x and "\trs12\t" not in x))
    snpdex("index", "-r", fixtures / "reference.fa", "-p", kept, "-o", "fresh")
    got, fresh = (
        records(snpdex("genotype", "-x", index, fixtures / "reads.fq.gz").out)
        for index in ("x", "fresh")
    )
    assert got == fresh and len(got) == 13


def test_the_first_site_on_an_alt_contig_makes_it_compete():
    rng = random.Random(2)
    genome = {"chr1": sim.random_bases(rng, 3000)}
    genome["chr1_KI1_alt"] = genome["chr1"][500:2500]
    sites = sim.spaced_sites(rng, genome, 400)
    primary = [site for site in sites if site.contig == "chr1"]
    reference = write("ref.fa", sim.fasta(genome))
    for name, some in (("x", primary), ("fresh", sites)):
        panel = write("p.vcf", sim.vcf(some))
        snpdex("index", "--table", "cuckoo", "-r", reference, "-p", panel, "-o", name)
    assert "compete" in snpdex("update", "-x", "x", "-r", reference, "--add", "p.vcf").err
    reads = write("r.fa", sim.fasta({f"r{i}": genome["chr1"][i : i + 100] for i in range(2900)}))
    got, fresh = (records(snpdex("genotype", "-x", x, reads).out) for x in ("x", "fresh"))
    assert got == fresh and any(row[6] == "Repeat" for row in got)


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
