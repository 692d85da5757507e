"""genotype --output-dir, compare --report, and manners."""
import json
import os
import re
import shutil
from pathlib import Path

import pytest
import simulation as sim
from helpers import ROOT, read_text, records, refusal, run, sites_vcf, snpdex, write

DATA = ROOT / "data"
PANEL = ["-r", DATA / "reference.fa.gz", "-p", DATA / "panel.vcf"]


def findings(page="report.html"):
    return re.findall(r"<li><b>(.*?):</b> (.*?)</li>", read_text(page))


def test_files_are_sorted_into_samples_lanes_and_mates(small):
    os.makedirs("run/more")
    for stem in "A_S1_L001_R{}_001 more/A_S1_L002_R{}_001 B_S2_R{}_001 C_L1_{} C_L2_{}".split():
        for mate, source in ((1, small.first), (2, small.second)):
            shutil.copy(source, f"run/{stem.format(mate)}.fastq.gz")
    for name, source in {
        "D.R1.trimmed": small.first,
        "D.R2.trimmed": small.second,
        "E_S5_R1_001": small.first,
        "E_S5_R2_001": small.first,
        "E_S5_R3_001": small.second,
        "F_S1_1_val_1": small.first,
        "F_S1_2_val_2": small.second,
        "A_S1_L001_I1_001": small.first,
        "Undetermined_S0_L001_R1_001": small.first,
    }.items():
        shutil.copy(source, f"run/{name}.fq.gz")
    for mouse in (1, 2):
        write(f"run/mouse_{mouse}.fq", sim.fastq(small.reads[100 * mouse :: 2]))
        write(f"run/lane{mouse}.sam", small.sam().replace("from header", "G/x"))
    write("run/md5.txt", "")
    said = small.genotype("--output-dir", "out", "run", "run/md5.txt").err
    reads = {
        summary["sample"]: summary["reads"] / len(small.reads)
        for summary in (json.loads(path.read_text()) for path in Path("out").glob("*.json"))
    }
    assert 0.4 < reads.pop("mouse_1") < 0.5 and 0.4 < reads.pop("mouse_2") < 0.5
    assert reads == {"A": 2, "B": 1, "C": 2, "D": 1, "E": 1, "F_S1": 1, "G/x": 2}
    assert said.startswith("snpdex: 9 samples:") and said.count("left out, as ") == 4
    for name in "BDE":
        assert records(read_text(f"out/{name}.vcf.gz")) == small.records
    assert Path("out/G%2Fx.vcf.gz").exists()


def test_a_bad_sample_costs_only_itself_and_done_ones_are_skipped():
    shutil.copytree(DATA / "reads", "run")
    whole = Path("run/P2_blood_2.fq.gz").read_bytes()
    write("run/P2_blood_2.fq.gz", whole[:20_000])
    lane = {path: path.read_bytes() for path in Path("run").glob("*_L2_*")}
    run("rm", *lane)
    command = ["genotype", *PANEL, "-d", "calls", "run"]
    assert snpdex(*command, status=1).err.endswith("5 genotyped, 1 failed\n")
    snpdex("compare", *Path("calls").glob("*.vcf.gz"), "--report", "report.html")
    kind, text = findings()[0]
    assert kind == "Failed" and re.match("P2_blood is left out: .*truncated", text)
    write("run/P2_blood_2.fq.gz", whole)
    assert snpdex(*command).err.endswith("1 genotyped, 5 done before\n")
    assert not list(Path("calls").glob("*failed*"))
    for path, data in lane.items():
        path.write_bytes(data)
    assert snpdex(*command).err.endswith("1 genotyped, 5 done before\n")
    assert snpdex(*command, "--min-gq", 20).err.endswith("6 genotyped\n")
    assert "excludes" in refusal(*command, "-s", "name", status=2)


@pytest.fixture
def calls():
    snpdex("genotype", *PANEL, "--output-dir", "calls", *DATA.glob("reads/*.fq.gz"))
    return sorted(Path("calls").glob("*.vcf.gz"))


def test_two_commands_name_the_swap(calls):
    done = snpdex("compare", *calls, "--report", "report.html", env={"PATH": ""})
    assert len(calls) == 6 and done.out == ""
    [(_, swap), (_, mixed)] = findings()
    assert "P1_tumour and P2_tumour are exchanged" in swap and "P4_blood" in mixed
    assert re.search(r"panel: panel.vcf, 318 .* \d{4}-\d\d-\d\d · snpdex", read_text("report.html"))


def test_names_that_have_the_person_last_raise_no_alarm(calls):
    names = {"P1_blood": "blood_A", "P2_tumour": "skin_A", "P2_blood": "blood_B"}
    for old, new in {**names, "P1_tumour": "skin_B"}.items():
        write(f"{new}.vcf", read_text(f"calls/{old}.vcf.gz").replace(old, new))
    snpdex("compare", *Path().glob("*.vcf"), "--report", "report.html")
    assert findings() == []


def test_one_cause_is_one_finding(calls):
    for name in ("P1", "P2", "P3"):
        write(f"{name}.vcf", read_text(f"calls/{name}_blood.vcf.gz").replace(f"{name}_blood", name))
    write("P4.vcf", read_text("P3.vcf").replace("P3", "P4"))
    family = ["--pedigree", DATA / "family.fam", "--report", "report.html"]
    said = snpdex("compare", *sorted(Path().glob("P?.vcf")), *family[:2]).err
    snpdex("compare", *sorted(Path().glob("P?.vcf")), *family)
    assert said.count("pedigree: ") == len(findings()) == 1
    assert "P3 and P4 are the same person" in findings()[0][1]
    snpdex("compare", "P1.vcf", "P2.vcf", shutil.copy("P1.vcf", "again.vcf"), *family[2:])
    twice = "P1.vcf:P1 and again.vcf:P1 are one sample, given more than once."
    assert findings() == [("Same person", twice)]


def test_multiqc_rows_are_the_samples(calls):
    snpdex("compare", *calls, "--expect", DATA / "people.csv", "--multiqc", "qc")
    rows = json.loads(read_text("qc/snpdex_samples_mqc.json"))["data"]
    assert [path.name[:-7] for path in calls] == list(rows)
    assert rows["P1_tumour"]["findings"] == "Swap" and rows["P2_blood"]["sex"] == "male"


def test_mistyped_words_get_a_suggestion():
    assert "Did you mean genotype?" in refusal("genotpye", status=2)
    assert "Did you mean --reference?" in refusal("index", "--refrence=x", status=2)
    assert "Did you mean --output-dir?" in refusal("genotype", "--outputdir", "x", status=2)
    assert "Did you mean" not in refusal("index", "--zzzzzz", status=2)


def test_annotate_writes_an_index(small):
    snpdex("annotate", "-x", small.index, small.panel, "--write-index", "-o", "out.vcf.gz")
    assert len(records(run("bcftools", "view", "-r", "chr1:250", "out.vcf.gz").out)) == 1
    unsorted = write("u.vcf", sites_vcf("chr1 750 . A C", "chr1 250 . A C"))
    command = ["annotate", "-x", small.index, unsorted, "--write-index", "-o", "u.vcf.gz"]
    assert "sorted by position" in refusal(*command)
