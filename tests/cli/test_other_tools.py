"""Genotypes and pedigrees as other tools write them, and checks that cannot be made."""
import csv
import random

import pytest
import simulation as sim
from helpers import info_lines, read_text, refusal, run, sites_vcf, snpdex, write

RNG = random.Random(3)
AF = [RNG.uniform(0.2, 0.8) for _ in range(4000)]
ON_X = 400  # the last sites
GT = ["0/0", "0/1", "1/1"]
FORMATS = "".join(
    f'##FORMAT=<ID={key},Number={number},Type={kind},Description="">\n'
    for key, number, kind in [("GT", 1, "String"), ("DS", "A", "Float"), ("GP", "G", "Float")]
)


def person(male=False, frequencies=AF):
    first, second = ([RNG.random() < p for p in frequencies] for _ in range(2))
    return list(zip(first, second[:-ON_X] + (first if male else second)[-ON_X:]))


def child(mother, father):
    return [(RNG.choice(m), RNG.choice(f)) for m, f in zip(mother, father)]


def plain(dosage):
    return "A", "G", ".", "GT", GT[dosage]


def vcf(name, alleles, spell=plain):
    """`spell` gives REF, ALT, INFO, FORMAT and the cell for a dosage, or nothing."""
    text = f"##fileformat=VCFv4.2\n{FORMATS}##contig=<ID=1>\n##contig=<ID=X>\n"
    text += f"{sim.VCF_COLUMNS}\tFORMAT\t{name}\n"
    for i, pair in enumerate(alleles):
        if cells := spell(sum(pair)):
            contig = "X" if i >= len(AF) - ON_X else "1"
            text += "{}\t{}\t.\t{}\t{}\t.\t.\t{}\t{}\t{}\n".format(contig, 9000 * (i + 1), *cells)
    return write(f"{name}.vcf", text)


def table(text):
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))


def plink(dosage):
    return "AAG"[dosage], ".G."[dosage], "PR", "GT", GT[dosage % 2]


def own_af(dosage):
    return "A", "G", f"AF={dosage / 2}", "GT", GT[dosage]


def joint(dosage):
    cell = RNG.choice(["0/0:0:0", "0/0:0:.", f"{GT[dosage]}:30:99", f"{GT[dosage]}:30:99"])
    return "A", "G", ".", "GT:DP:GQ", cell


def starred(dosage):
    return "A", "*,G", ".", "GT", RNG.choice(["0/1"] + 4 * [GT[dosage].replace("1", "2")])


def dosages(dosage):
    return "A", "G", ".", "DS", [0.02, 1.1, 1.95][dosage]


def posteriors(dosage):
    return "A", "G", ".", "GP", ",".join("0.96" if d == dosage else "0.02" for d in range(3))


@pytest.mark.parametrize("spell", [plink, own_af, joint, starred, dosages, posteriors])
def test_a_writers_habits_change_no_verdict(spell):
    one = person()
    files = [vcf("a", one, spell), vcf("b", person(), spell), vcf("c", one)]
    if spell in (dosages, posteriors):
        run("bcftools", "view", "-o", "b.bcf", files[1])
        files[1] = "b.bcf"
    rows = table(snpdex("compare", *files).out)
    assert [row["verdict"] for row in rows] == ["unrelated", "same", "unrelated"]
    assert [float(row["kinship"]) for row in rows] == pytest.approx([0, 0.5, 0], abs=0.05)


def test_each_file_accounts_for_its_records():
    files = vcf("a", person()), vcf("b", person(), lambda d: ("A", "G", ".", "HQ", 1))
    said = snpdex("compare", *files).err
    assert "snpdex: a.vcf: 3,600 sites used; left out: 400 on X" in said
    assert "warning: b.vcf: 0 sites used; left out: 400 on X, Y or MT; 3,600 without" in said


def test_ancestry_from_variants_alone_with_gnomads_names():
    other = [p / 2 for p in AF]
    rows = (f"1 {9000 * (i + 1)} . A G AF_nfe={p};AF_afr={other[i]}" for i, p in enumerate(AF))
    meta = info_lines(AF_nfe="A Float", AF_afr="A Float", AF_raw="A Float", AF_XX="A Float")
    calls = vcf("a", person(frequencies=other), lambda d: d and plain(d))
    populations = write("p.vcf", sites_vcf(*rows, meta=meta))
    snpdex("compare", calls, "--ancestry", populations, "--samples-out", "qc.tsv")
    [row] = table(read_text("qc.tsv"))
    assert row["ancestry"] == "afr" and float(row["afr"]) > 0.85


@pytest.fixture
def family():
    mother, father = person(), person(male=True)
    people = dict(mum=mother, dad=father, lodger=person(male=True))
    people.update(ann=child(mother, father), bea=child(mother, father))
    people["twin"] = people["ann"]
    for name, alleles in people.items():
        vcf(name, alleles)

    def check(names, pedigree, *options, status=0):
        files = [f"{name}.vcf" for name in names.split()]
        options = "--pedigree", write("f.fam", pedigree), "--fail-on-swap", *options
        return snpdex("compare", *files, *options, status=status).err

    return check


@pytest.mark.parametrize(
    "pedigree",
    [
        "F ann {} mum 2 1\n",
        "#IID\tPAT\tMAT\tSEX\nann\t{}\tmum\t2\n",
        "#FID\tIID\tSID\tPAT\tMAT\tSEX\nF\tann\tx\t{}\tmum\t2\n",
        "Trios\nSample ID,Mother,Father\nann,mum,{}\n",
    ],
)
def test_a_wrong_father_is_found(family, pedigree):
    assert "warning" not in family("mum dad ann", pedigree.format("dad"))
    said = family("mum lodger ann", pedigree.format("lodger"), status=3)
    assert "lodger is not the father of ann: they are unrelated" in said


def test_whoever_cannot_be_checked_is_named(family):
    said = family("mum dad ann", "F ann Dad mum 2 1\n")
    assert "not checked: 'dad' (differs from 'Dad' only in case" in said
    assert "have no sample: 'Dad'" in said
    write("f.psam", "#IID\tSEX\nann\t2\n")
    assert "PAT and MAT" in refusal("compare", "ann.vcf", "--pedigree", "f.psam")
    write("who.csv", "sample,person\nann,Ann B\ntwin,ann b\n")
    said = snpdex("compare", "ann.vcf", "twin.vcf", "mum.vcf", "--expect", "who.csv").err
    assert "not checked: 'mum'" in said and "'Ann B' and 'ann b' differ only in case" in said


def test_siblings_without_a_father_and_twins(family):
    family("ann bea", "F ann 0 mum\nF bea 0 mum\n")
    family("ann bea", "F ann dad mum\nF bea lodger mum\n", status=3)
    twins = "F ann dad mum\nF twin dad mum\n"
    family("ann twin", twins, status=3)
    family("ann twin", twins, "--expect", write("who.csv", "ann,A\ntwin,A\n"))


def test_exchanged_parents(family):
    said = family("mum dad ann", "F mum 0 0 1\nF ann mum dad 2\n", status=3)
    assert "mum is listed as male, but is female" in said
    assert "dad is listed as a mother, but is male" in said
