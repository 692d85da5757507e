"""Identity, kinship and sample QC, from simulated reads."""
import csv
import itertools
import json
import random

import pytest
import simulation as sim
from helpers import ROOT, SANITIZED, read_text, refusal, snpdex, write

pytestmark = pytest.mark.skipif(SANITIZED, reason="slow under sanitizers")
FAMILY = ["mother", "father", "child1", "child2", "stranger", "again1"]


def truth(a, b):
    pair = {a.replace("again", "child"), b.replace("again", "child")}
    if len(pair) == 1:
        return "same", 0.5
    return (
        ("unrelated", 0)
        if "stranger" in pair or pair == {"mother", "father"}
        else ("related", 0.25)
    )


def compare(*arguments, **options):
    return list(
        csv.DictReader(snpdex("compare", *arguments, **options).out.splitlines(), delimiter="\t")
    )


class Pedigree:
    """20,000 independent common sites. Reads are 64 bases around a site, to keep this quick."""

    def __init__(self, folder):
        self.rng = rng = random.Random(1)
        self.folder = folder
        self.genome = sim.random_bases(rng, 6_000_000)
        self.sites = sim.spaced_sites(rng, {"1": self.genome}, 300)
        self.people = {
            name: sim.founder(rng, self.sites) for name in ("mother", "father", "stranger")
        }
        for child in ("child1", "child2"):
            self.people[child] = sim.daughter(rng, self.people["mother"], self.people["father"])
        self.people["again1"] = self.people["child1"]
        self.index = folder / "x"
        snpdex(
            "index",
            "-r",
            write(folder / "r.fa", sim.fasta({"1": self.genome})),
            "-p",
            write(folder / "p.vcf", sim.vcf(self.sites)),
            "-o",
            self.index,
        )

    def genotype(self, name, depth, contamination=0.0):
        rng, reads = self.rng, []
        for site, own, foreign in zip(self.sites, self.people[name], self.people["stranger"]):
            at, clock = site.position, rng.expovariate(1)
            while clock < depth:
                clock += rng.expovariate(1)
                base = (
                    site.alt
                    if rng.choice(foreign if rng.random() < contamination else own)
                    else site.ref
                )
                base = sim.other_base(rng, base) if rng.random() < 0.005 else base
                reads.append(
                    f">{len(reads)}\n{self.genome[at - 33:at - 1]}{base}{self.genome[at:at + 31]}\n"
                )
        path = self.folder / f"{name}-{depth}-{contamination}.vcf"
        snpdex(
            "genotype",
            "-x",
            self.index,
            "-s",
            name,
            "-",
            "-o",
            path,
            "--summary",
            "s.json",
            stdin="".join(reads),
        )
        return path


@pytest.fixture(scope="module")
def pedigree(tmp_path_factory):
    return Pedigree(tmp_path_factory.mktemp("pedigree"))


@pytest.mark.parametrize("depth", [30, 0.5])
def test_every_verdict_is_right(pedigree, depth):
    files = [pedigree.genotype(name, depth) for name in FAMILY]
    bare = [
        write(f"{i}.vcf", read_text(path).replace("PANEL_AF=", "UNUSED="))
        for i, path in enumerate(files)
    ]
    pairs = compare(*files)
    assert [(p["sample_a"], p["sample_b"]) for p in pairs] == list(
        itertools.combinations(FAMILY, 2)
    )
    for pair, without_frequencies in zip(pairs, compare(*bare)):
        verdict, kinship = truth(pair["sample_a"], pair["sample_b"])
        assert pair["verdict"] == verdict
        assert float(pair["kinship"]) == pytest.approx(kinship, abs=0.06)
        assert without_frequencies["verdict"] in (verdict, *["inconclusive"] * (depth < 1))
        if depth == 30:
            assert (float(pair["llr"]) > 0) == (verdict == "same")
            siblings = pair["sample_a"].startswith("child") and verdict == "related"
            assert (int(pair["ibs0"]) > 100) == (siblings or verdict == "unrelated")


def test_too_little_evidence_is_never_a_guess(pedigree):
    files = [pedigree.genotype(name, depth) for depth in (0.02, 0.021, 0.1, 0) for name in FAMILY]
    files.append(write("array.vcf", sim.vcf(pedigree.sites, pedigree.people)))
    pairs = compare(*files)
    for pair in pairs:
        names = [pair[side].split(":")[-1] for side in ("sample_a", "sample_b")]
        assert pair["verdict"] in ("inconclusive", truth(*names)[0])
        assert pair["verdict"] == "inconclusive" or int(pair["sites"]) >= 20
        assert "nan" not in (pair["llr"] + pair["kinship"]).lower()
    assert {pair["verdict"] for pair in pairs} == {"inconclusive", "same", "related", "unrelated"}


def test_other_peoples_files(pedigree):
    sites, people = pedigree.sites, pedigree.people
    ours = pedigree.genotype("child1", 1)
    swapped = [
        sim.Site("chr1", s.position, s.alt, s.ref, round(1 - s.frequency, 3)) for s in sites[:9000]
    ]
    array = {
        name: [tuple(1 - a for a in alleles) for alleles in people[name]]
        for name in ("again1", "mother", "stranger")
    }
    pairs = compare(ours, write("array.vcf.gz", sim.vcf(swapped, array)))[:3]
    assert [pair["verdict"] for pair in pairs] == ["same", "related", "unrelated"]
    assert int(pairs[0]["sites"]) == pytest.approx(9000 * 0.62, rel=0.05)

    wrong = [sim.Site("1", s.position, s.ref, s.alt, 0.05) for s in sites]
    for pair in compare(write("wrong_af.vcf", sim.vcf(wrong, people))):
        assert pair["verdict"] == truth(pair["sample_a"], pair["sample_b"])[0]

    def variants_only(name):
        kept = [i for i, alleles in enumerate(people[name]) if any(alleles)]
        return write(
            f"{name}.vcf",
            sim.vcf([sites[i] for i in kept], {name: [people[name][i] for i in kept]}),
        )

    for pair in compare(*map(variants_only, FAMILY)):
        verdict = truth(pair["sample_a"], pair["sample_b"])[0]
        assert pair["verdict"] in (verdict, *["inconclusive"] * (verdict != "same"))
    assert "no samples" in refusal("compare", pedigree.folder / "p.vcf")


def test_swaps(pedigree):
    cohort = write("c.vcf", sim.vcf(pedigree.sites[:3000], pedigree.people))
    right = write(
        "right.csv", "\ufeffTitle\r\nPerson;Sample ID\r\nA;child1\r\nA;again1\r\nB;child2\r\n;\r\n"
    )
    assert {p["status"] for p in compare(cohort, "--expect", right, "--fail-on-swap")} == {
        "ok",
        ".",
    }
    wrong = write("wrong.tsv", "child1\tA\nchild2\tA\nagain1\tB\n")
    done = snpdex(
        "compare", cohort, "--expect", wrong, "--fail-on-swap", "-o", "pairs.tsv", status=3
    )
    assert "child1 and child2 should be the same person" in done.err
    assert "child1 and again1 should be two people" in done.err
    assert read_text("pairs.tsv").count("\tswap") == 2
    assert "names no person" in refusal(
        "compare", cohort, "--expect", write("t", "sample,person\n")
    )
    assert "names none of the samples" in refusal(
        "compare", cohort, "--expect", write("t", "sample,person\ntypo,A\n")
    )


@pytest.mark.parametrize("contamination", [0, 0.02, 0.1])
def test_contamination(pedigree, contamination):
    pedigree.genotype("mother", 30, contamination)
    assert json.loads(read_text("s.json"))["contamination"] == pytest.approx(
        contamination, abs=0.01
    )


def test_sex(small):
    data = ROOT / "data"
    for sample, sex in (("P1_blood", "female"), ("P2_blood", "male")):
        snpdex(
            "genotype",
            "-r",
            data / "reference.fa.gz",
            "-p",
            data / "panel.vcf",
            "--summary",
            "s.json",
            *(data / "reads" / f"{sample}_{mate}.fq.gz" for mate in (1, 2)),
        )
        assert json.loads(read_text("s.json"))["sex"] == sex
    small.genotype(small.first, "--summary", "s.json")
    assert json.loads(read_text("s.json"))["sex"] is None
