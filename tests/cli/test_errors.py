"""The sample's own errors: how they are measured, and what they do to calls and warnings."""
import json
import random

import pytest
import simulation as sim
from helpers import ROOT, genotypes, read_text, records, sites_vcf, snpdex, write

RNG = random.Random(11)
GENOME = sim.random_bases(RNG, 120_000)
SITES = range(200, len(GENOME) - 200, 200)
TRANSITION = dict(zip("ACGT", "GTAC"))


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("errors")
    rows = (f"1 {at + 1} . {GENOME[at]} {TRANSITION[GENOME[at]]} AF=0.4" for at in SITES)
    reference = write(folder / "r.fa", sim.fasta({"1": GENOME}))
    panel = write(folder / "p", sites_vcf(*rows))
    snpdex("index", "-r", reference, "-p", panel, "-o", folder / "x")
    return folder / "x"


def changed(bases, places):
    letters = list(bases)
    for at in places:
        letters[at] = TRANSITION[letters[at]]
    return "".join(letters)


def person(rng):
    return [changed(GENOME, [at for at in SITES if rng.random() < 0.4]) for _ in range(2)]


def truth(haplotypes):
    return ["/".join(sorted(str(int(h[at] != GENOME[at])) for h in haplotypes)) for at in SITES]


def shotgun(rng, haplotypes, depth=30, spoil=lambda read: read):
    starts = (rng.randrange(len(GENOME) - 100) for _ in range(depth * len(GENOME) // 100))
    reads = (rng.choice(haplotypes)[at : at + 100] for at in starts)
    return [spoil(read if rng.random() < 0.5 else sim.reverse_complement(read)) for read in reads]


def fastq(name, reads):
    return write(name, sim.fastq((f"r{i}", read, "F" * len(read)) for i, read in enumerate(reads)))


def genotype(index, *arguments):
    done = snpdex("genotype", "-x", index, "-s", "s", "--summary", "s.json", *arguments)
    return done, json.loads(read_text("s.json"))


def test_a_clean_sample_has_no_errors_and_no_warning(index):
    rng = random.Random(1)
    done, summary = genotype(index, fastq("r.fq", shotgun(rng, person(rng))))
    assert done.err == "" and summary["warnings"] == []
    assert summary["mismatch_rate"] == summary["gap_rate"] == summary["contamination"] == 0


def test_damage_is_measured_and_is_not_contamination(index):
    rng = random.Random(2)

    def deaminate(read):
        chances = (0.04 + 0.3 * 0.5**i for i in range(len(read)))
        return "".join("T" if b == "C" and rng.random() < p else b for b, p in zip(read, chances))

    haplotypes = person(rng)
    done, summary = genotype(index, fastq("r.fq", shotgun(rng, haplotypes, spoil=deaminate)))
    assert summary["error_rates"]["C>T"] == pytest.approx(0.022, abs=0.005)
    assert summary["error_rates"]["T>C"] < 0.001 and not summary["contamination"]
    assert summary["end_damage"] == pytest.approx(0.34 / 4, abs=0.03)
    assert "--trim-ends" in summary["warnings"][0] and summary["warnings"][0] in done.err
    assert sum(a != b for a, b in zip(genotypes(done.out), truth(haplotypes))) <= 2


def test_gaps_are_measured_by_the_length_of_their_homopolymer(index):
    rng = random.Random(3)

    def slip(read):
        at = read.find("CAAAAG")
        return read[: at + 1] + read[at + 2 :] if at > 0 and rng.random() < 0.8 else read

    _, summary = genotype(index, fastq("r.fq", shotgun(rng, [GENOME], spoil=slip)))
    rates = summary["gap_rates_by_homopolymer"]
    assert 0.01 < rates[3] < 0.05 and max(rates[:3] + rates[4:6]) < 0.001


def test_neither_order_nor_threads_nor_lanes_change_the_model(index):
    rng = random.Random(4)
    reads = shotgun(rng, person(rng), spoil=lambda read: sim.sequence(rng, read, 0.01)[0])
    done, summary = genotype(index, "-t", 1, fastq("r.fq", reads))
    assert summary["mismatch_rate"] > 0.003
    rng.shuffle(reads)
    for lane, part in enumerate((reads[:700], reads[700:])):
        snpdex("genotype", "-x", index, "-t", 3, fastq("r.fq", part), "--save-tallies", f"t{lane}")
    again, summed = genotype(index, "--tallies", "t0", "--tallies", "t1")
    assert again.out == done.out and summed == summary


def test_reads_of_a_paralog_are_foreign_and_are_not_contamination(index):
    rng = random.Random(5)
    own = [changed(h, [at for at in SITES[::20] if h[at] != GENOME[at]]) for h in person(rng)]
    reads = shotgun(rng, own)
    for at in SITES[::20]:
        paralog = changed(GENOME, [at + step for step in (0, -4, -16, -28, -40, -52)])
        reads += [paralog[start : start + 100] for start in range(at - 70, at - 60)] * 3
    done, summary = genotype(index, fastq("r.fq", reads))
    filters = [record[6] for record in records(done.out)]
    assert filters[::20].count("Foreign") >= 25 and filters.count("Foreign") <= 30
    assert summary["contamination"] == 0


def test_pooled_people_get_a_warning(index):
    rng = random.Random(6)
    files = [fastq(f"{n}.fq", shotgun(rng, person(rng), 15)) for n in range(3)]
    assert "several people pooled" in genotype(index, *files)[1]["warnings"][0]


def test_divergent_reads_are_told_about_what_they_lose(index):
    rng = random.Random(7)
    strain = changed(GENOME, [at for at in range(len(GENOME)) if at % 200 and rng.random() < 0.04])
    _, summary = genotype(index, fastq("r.fq", shotgun(rng, [strain])))
    told = int(summary["warnings"][0].split("about ")[1].split("%")[0])
    assert told == pytest.approx(100 - 100 * summary["mean_depth"] / 30, abs=15)


def test_one_read_makes_no_heterozygote_in_an_inbred_line(index):
    rng = random.Random(8)
    line = person(rng)[0]
    lone = next(at for at in SITES if line[at] != GENOME[at])
    reads = shotgun(rng, [line])
    context = line[lone - 10 : lone + 1], line[lone : lone + 11]
    context += tuple(map(sim.reverse_complement, context))
    reads = [read for read in reads if not any(text in read for text in context)]
    done, _ = genotype(index, fastq("r.fq", reads + [line[lone - 50 : lone + 50]]))
    assert records(done.out)[SITES.index(lone)][9].startswith("1/1:0,1:")


def test_samples_called_by_the_last_release_merge_with_new_ones():
    stored = ROOT / "tests/fixtures/v2"
    tallies = ["--tallies", stored / "indels.tallies"]
    _, summary = genotype(stored / "indels.snpdex", *tallies, "-o", "new.vcf")
    assert summary["error_rates"] is None
    merged = records(snpdex("merge", stored / "indels.vcf", "new.vcf").out)
    assert merged and all(row[9].split(":")[:3] == row[10].split(":")[:3] for row in merged)
