"""match --explain, the fates in the summary, and the help."""
import collections
import json
import re

from helpers import ROOT, read_text, records, snpdex, write


def test_every_read_has_a_row_and_the_summary_counts_the_same_fates(small):
    rows = records(snpdex("match", "--explain", "-x", small.index, *small.mates).out)
    assert [row[0] for row in rows] == [name for name, _, _ in small.reads]
    assert [row[2] for row in rows[:4]] == ["1", "2", "1", "2"]
    small.genotype(*small.mates, "--summary", "s.json", "--save-tallies", "t")
    fates = json.loads(read_text("s.json"))["read_fates"]
    assert collections.Counter(row[1] for row in rows) == +collections.Counter(fates)
    assert fates["counted"] > 1000 and fates["no_site"] > 1000
    small.genotype("--tallies", "t", "--summary", "again.json")
    assert json.loads(read_text("again.json"))["read_fates"] == fates


def test_a_row_gives_the_locus_the_alignment_and_the_bases_at_sites(small):
    site = small.sites[3]
    start = site.position - 51
    bases = small.genome["chr1"][start : start + 100]
    reads = write("r.fa", f">r\n{bases[:50]}{site.alt}{bases[51:]}\n")
    row = f"r counted . chr1:{start + 1}:+ 0 . . 100M chr1:{site.position}={site.alt},Q25"
    assert records(snpdex("match", "--explain", "-x", small.index, reads).out) == [row.split()]


def test_tallies_without_fates_count_as_unknown():
    old = ROOT / "tests/fixtures/v1"
    snpdex(
        "genotype", "-x", old / "fks.snpdex", "--tallies", old / "sample.tallies", "--summary", "s"
    )
    summary = json.loads(read_text("s"))
    assert summary["read_fates"]["unknown"] == summary["reads"] > 0


def test_help_has_topics_and_ends_with_its_own_examples():
    commands = re.findall(r"^  ([a-z]+)  ", snpdex("--help").out, re.M)
    assert len(commands) >= 9
    for command in commands:
        options, examples = snpdex(command, "--help").out.split("Examples:\n")
        assert len(re.findall(r"^[A-Z][a-zA-Z ]+:$", options, re.M)) >= 2
        assert examples.startswith(f"  snpdex {command} ")


def test_json_stays_text_whatever_the_query(small):
    done = snpdex("lookup", "--json", "-x", small.index, stdin=b'a"\\\x01\xff\xc3\xa9\n')
    assert json.loads(done.out)[0]["query"] == 'a"\\\x01\ufffd\xe9'
