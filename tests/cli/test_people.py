"""Verdicts on samples that are not clean, and the checks built on them. Genotypes are simulated."""
import csv
import json
import random

import pytest
import simulation as sim
from helpers import genotypes, read_text, records, snpdex, write

RNG = random.Random(3)
FREQUENCIES = [RNG.uniform(0.15, 0.85) for _ in range(6000)]
OTHER_PEOPLE = [RNG.betavariate(5 * p, 5 * (1 - p)) for p in FREQUENCIES]
COLUMNS = f"{sim.VCF_COLUMNS}\tFORMAT"


def person(frequencies=FREQUENCIES):
    return [(RNG.random() < p, RNG.random() < p) for p in frequencies]


def shares(alleles):
    return [sum(site) / len(site) for site in alleles]


def vcf(name, alt_shares, depth=30):
    lines = [f"##fileformat=VCFv4.2\n{COLUMNS}\t{name}\n"]
    for i, (p, share) in enumerate(zip(FREQUENCIES, alt_shares)):
        alt = sum(RNG.random() < 0.002 + 0.996 * share for _ in range(depth))
        call = "0/0" if alt < 0.15 * depth else "1/1" if alt > 0.85 * depth else "0/1"
        lines.append(
            f"1\t{20_000 * i + 1}\t.\tA\tG\t.\tPASS\tPANEL_AF={p:.3f}\t"
            f"GT:AD\t{call}:{depth - alt},{alt}\n"
        )
    return write(f"{name}.vcf", "".join(lines))


def table(text):
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))


def compare(*arguments, column="verdict", **options):
    rows = table(snpdex("compare", *arguments, **options).out)
    return {row["sample_a"] + row["sample_b"]: row[column] for row in rows}


def test_skipping_strangers_loses_no_other_row():
    people = [person() for _ in range(12)] + [person(OTHER_PEOPLE) for _ in range(3)]
    for parents in ((0, 1), (0, 1), (0, 2), (15, 3)):  # siblings, a half-sibling and a grandchild
        people.append([tuple(map(RNG.choice, site)) for site in zip(*(people[p] for p in parents))])
    tumours = [[0.95 * site[i // 300 % 2] + 0.05 * site[0] for i, site in enumerate(people[4])]]
    tumours.append([0.9 * site[1] + 0.1 * site[0] for site in people[5]])
    mixed = [0.93 * a + 0.07 * b for a, b in zip(shares(people[17]), shares(people[6]))]
    files = [vcf(f"p{i}", shares(alleles), 12) for i, alleles in enumerate(people)]
    files += [vcf(f"t{i}", each) for i, each in enumerate([*tumours, mixed])]
    files += [vcf("shallow", shares(people[1]), 1)]
    checks = ["--expect", write("people.csv", "p7,A\np8,A\np9,B\n")]
    checks += ["--pedigree", write("f.fam", "F p10 p11 0\n")]
    for archive in ([], ["--against"]):
        arguments = ["compare", *checks, *files[:16], *archive, *files[16:]]
        rows = snpdex(*arguments).out.splitlines()
        asked = ("p7\tp8\t", "p10\tp11\t")
        kept = [r for r in rows if r.split("\t")[2] != "unrelated" or r.startswith(asked)]
        assert snpdex(*arguments, "--skip-unrelated").out.splitlines() == kept
        assert 15 < len(kept) < len(rows) / 3


def test_a_few_hundred_sites_show_parent_and_child():
    mother, father = person()[:320], person()[:320]
    child = [(RNG.choice(hers), RNG.choice(his)) for hers, his in zip(mother, father)]
    files = [vcf(name, shares(each)) for name, each in zip("mfc", (mother, father, child))]
    assert compare(*files) == {"mf": "unrelated", "mc": "related", "fc": "related"}
    assert compare(*files, column="degree")["fc"] == "parent_child"


def test_shared_ancestry_is_not_kinship():
    files = [vcf(f"s{i}", shares(person(OTHER_PEOPLE))) for i in range(4)]
    assert set(compare(*files).values()) == {"unrelated"}


def test_a_tumour_is_its_patient_and_a_mixture_is_contaminated():
    normal, stranger = person(), shares(person())
    tumour = [
        0.9 * a + 0.1 * b if i % 600 < 400 else (a + b) / 2 for i, (a, b) in enumerate(normal)
    ]
    mixed = [0.9 * own + 0.1 * foreign for own, foreign in zip(shares(normal), stranger)]
    files = [vcf("n", shares(normal)), vcf("t", tumour), vcf("m", mixed), vcf("s", stranger)]
    verdicts = compare(*files, "--samples-out", "qc.tsv")
    assert [verdicts[pair] for pair in ("nt", "nm", "ts")] == ["same", "same", "unrelated"]
    assert (
        snpdex("compare", *files).out == snpdex("compare", *files, env={"SNPDEX_SIMD": "plain"}).out
    )
    found = [float(row["contamination"]) for row in table(read_text("qc.tsv"))]
    assert found == pytest.approx([0, 0, 0.1, 0], abs=0.025)


def test_degrees_and_a_pedigree():
    mother, father, other = person(), person(), person()
    people = {"m": mother, "f": father, "h": sim.daughter(RNG, mother, other)}
    people |= {name: sim.daughter(RNG, mother, father) for name in "ab"}
    files = [vcf(name, shares(alleles)) for name, alleles in people.items()]
    degrees = compare(*files, column="degree")
    assert [degrees[p] for p in ("ma", "ab", "ha", "mf")] == [
        "parent_child",
        "siblings",
        "second",
        ".",
    ]
    fam = "F m 0 0 2 -9\nF f 0 0 1 -9\nF a f m 2 -9\nF b f m 2 -9\n"
    check = [*files, "--fail-on-swap", "--pedigree"]
    assert "mismatch" not in compare(*check, write("a.fam", fam), column="pedigree_status").values()
    done = snpdex("compare", *check, write("b.fam", fam + "F h f m 2 -9\n"), status=3)
    assert "f is not the father of h: they are unrelated" in done.err


def test_an_exchange_is_diagnosed_and_an_archive_has_no_pairs_of_its_own():
    p, q = shares(person()), shares(person())
    files = [vcf(*each) for each in zip("abcdef", (p, p, q, q, q, p))]
    sheet = write("who.csv", "sample,donor_id\na,P\nb,P\nc,P\nd,Q\ne,Q\nf,Q\n")
    [line, _] = snpdex("compare", *files, "--expect", sheet).err.splitlines()[len(files) :]
    assert "c and f are exchanged" in line
    snpdex("merge", *files[1:4], "-o", "archive.bcf")
    found = compare(files[0], "--against", "archive.bcf")
    assert found == {"ab": "same", "ac": "unrelated", "ad": "unrelated"}


def test_ancestry():
    header = "".join(
        f'##INFO=<ID={name}_AF,Number=A,Type=Float,Description="">\n' for name in ("ONE", "TWO")
    )
    rows = "".join(
        f"1\t{20_000 * i + 1}\t.\tA\tG\t.\t.\tONE_AF={one:.3f};TWO_AF={two:.3f}\n"
        for i, (one, two) in enumerate(zip(FREQUENCIES, OTHER_PEOPLE))
    )
    populations = write("p.vcf", f"##fileformat=VCFv4.2\n{header}{sim.VCF_COLUMNS}\n{rows}")
    files = [vcf("a", shares(person())), vcf("b", shares(person(OTHER_PEOPLE)), 2)]
    compare(*files, "--samples-out", "qc.tsv", "--ancestry", populations)
    first, second = table(read_text("qc.tsv"))
    assert (first["ancestry"], second["ancestry"]) == ("ONE", "TWO") and float(first["ONE"]) > 0.9


def test_gvcf_blocks_and_phased_genotypes_of_other_tools():
    alleles = person()
    rows = "".join(
        f"1\t{20_000 * i + 1}\t.\tA\tG,<NON_REF>\t.\t.\t.\tGT\t|{a:d}|{b:d}\n"
        if a or b
        else f"1\t{max(20_000 * i - 50, 1)}\t.\tC\t<NON_REF>\t.\t.\t"
        f"END={20_000 * i + 90}\tGT\t0/0\n"
        for i, (a, b) in enumerate(alleles)
    )
    other = write("g.vcf", f"##fileformat=VCFv4.4\n{COLUMNS}\tg\n{rows}")
    [pair] = table(snpdex("compare", vcf("a", shares(alleles)), other).out)
    assert pair["verdict"] == "same" and int(pair["sites"]) > 5900


def test_a_chosen_panel_shows_sex():
    genome = {name: sim.random_bases(RNG, 60_000) for name in ("chr1", "chrX", "chrY")}
    genome["chr1"] += genome["chr1"][:20_000]
    reference = write("ref.fa", sim.fasta(genome))
    sites = sim.spaced_sites(RNG, genome, 300)
    options = ["panel", "-r", reference, "-p", write("all.vcf", sim.vcf(sites))]
    snpdex(*options, "--sites", 100, "-o", "p.vcf")
    chosen = records(read_text("p.vcf"))
    assert {record[0] for record in chosen} == set(genome) and len(chosen) <= 100
    assert all(19_900 < int(record[1]) < 60_100 for record in chosen if record[0] == "chr1")
    assert all(0.2 <= float(record[7][3:]) <= 0.8 for record in chosen if record[0] == "chr1")
    inside = records(snpdex(*options, "--targets", write("t.bed", "chr1\t30000\t40000\n")).out)
    assert inside and all(30_000 < int(record[1]) <= 40_000 for record in inside)

    pairs = sim.read_pairs(RNG, genome, sites, sim.founder(RNG, sites, male=True), 20)
    reads = write("r.fq", sim.fastq(read for pair in pairs for read in pair))
    options = ["--sex", "auto", "--summary", "s.json"]
    calls = genotypes(snpdex("genotype", "-r", reference, "-p", "p.vcf", reads, *options).out)
    assert [len(call) for call in calls] == [3 if r[0] == "chr1" else 1 for r in chosen]
    summary = json.loads(read_text("s.json"))
    assert [summary["x_copies"], summary["y_copies"]] == pytest.approx([1, 1], abs=0.35)
