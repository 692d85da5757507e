"""A verdict for each sample of a run: from libraries in two lanes to findings."""
import json
import os
import shutil
from pathlib import Path

import pytest
from helpers import SNPDEX, read_text, records, refusal, snpdex, write
from lab import Lab

CHECKS = ("identity", "sex", "contamination", "depth")


@pytest.fixture(scope="module")
def calls(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    os.chdir(folder)
    lab = Lab(SNPDEX, 2000)
    ann, bea, cat = (lab.person() for _ in range(3))
    bob, dan = lab.person("male"), lab.person("male")
    kid, tot = lab.person("female", ann, bob), lab.person("male", bea, dan)
    people = dict(ann=ann, bea=bea, cat=cat, bob=bob, dan=dan, kid=kid, tot=tot)
    people.update(ann2=ann, bea2=bea, bob2=bob, kid2=kid, ann3=ann)
    for name, person in people.items():
        lab.library(name, [(person, 1)], 25)
    lab.library("tainted", [(cat, 0.92), (bob, 0.08)])
    lab.library("maternal", [(kid, 0.88), (ann, 0.12)])
    lab.library("even", [(ann, 0.5), (bea, 0.5)])
    lab.library("faint", [(ann, 0.5), (bea, 0.5)], 1)
    lab.library("taken", [(bea, 0.72), (cat, 0.28)])
    lab.library("pool", [(person, 0.2) for person in (ann, bea, cat, bob, dan)], 4)
    lab.library("lane1", [(ann, 1)], second_lane=[(cat, 1)])
    lab.library("lane2", [(cat, 1)], second_lane=[(ann, 1)])
    lab.library("empty", [(ann, 1)], 0.01)
    lab.library("leak", [(bea, 1)], 2)
    lab.library("broken", [(ann, 1)], 1, "failures", truncated=True)
    return folder


class Checked:
    """Each name is a library, or LABEL=library for one under another label."""

    def __init__(self, folder, names, *options, people="", status=0):
        shutil.rmtree("run", ignore_errors=True)
        self.copy(folder, names, "run")
        if people:
            rows = ["sample,person,sex,control", *people.split()]
            options += ("--expect", write("people.csv", "\n".join(rows) + "\n"))
        outputs = "--samples-out s.tsv --findings f.json --report r.html --multiqc qc".split()
        self.said = snpdex("compare", "run", *outputs, *options, status=status).err
        self.json = json.loads(read_text("f.json"))
        self.texts = [finding["text"] for finding in self.json["findings"]]
        headings, *rows = records(read_text("s.tsv"))
        self.rows = {row[0]: dict(zip(headings, row)) for row in rows}

    @staticmethod
    def copy(folder, names, into):
        Path(into).mkdir(parents=True, exist_ok=True)
        for label, _, library in (name.partition("=") for name in names.split()):
            library = library or label
            if library == "broken":
                shutil.copy(folder / "failures/broken.failed.json", into)
                continue
            text = read_text(folder / f"calls/{library}.vcf.gz")
            text = text.replace(f"<ID={library},", f"<ID={label},")
            write(f"{into}/{label}.vcf", text.replace(f"FORMAT\t{library}\n", f"FORMAT\t{label}\n"))

    def column(self, heading):
        return " ".join(row[heading] for row in self.rows.values())


def test_all_outputs_say_the_same(calls):
    people = "ann,A,F, ann2,A,F, bob,B,F, tainted,C,, empty,D,, leak,,,negative broken,E,, lost,F,,"
    run = Checked(calls, "ann ann2 bob tainted empty leak broken", people=people)
    assert run.column("sample") == "ann ann2 bob empty leak tainted broken lost"
    assert run.column("status") == "pass pass fail fail fail fail fail fail"
    kinds = "failed absent sex negative_control contamination too_little_data".split()
    assert [finding["kind"] for finding in run.json["findings"]] == kinds
    assert run.json["faults"] == ["sex", "contamination", "depth", "failed"]
    multiqc = json.loads(read_text("qc/snpdex_samples_mqc.json"))["data"]
    for sample in run.json["samples"]:
        row, shown = run.rows[sample["sample"]], multiqc[sample["sample"]]
        assert row["status"] == shown["status"] == sample["status"]
        for check in CHECKS:
            result, reason = sample["checks"][check].values()
            assert row[f"{check}_check"] == shown[f"{check}_check"] == result and reason
            assert result != "unchecked" or reason in row["unchecked_because"]
    for text in run.texts:
        assert text in run.said and text in read_text("r.html") and text[:-1] in read_text("s.tsv")
    assert "2 pass, 6 fail, 0 unchecked" in run.said


def test_the_figures_are_those_of_the_summaries(calls):
    for name, row in Checked(calls, "ann bob tainted empty leak").rows.items():
        summary = json.loads(read_text(calls / f"calls/{name}.json"))
        for key, close in dict(mean_depth=0.006, heterozygosity=1e-4, contamination=6e-4).items():
            shown = None if row[key] == "." else pytest.approx(float(row[key]), abs=close)
            assert summary[key] == shown, (name, key)


@pytest.mark.parametrize(
    "fault, names, people",
    [
        ("swap", "ann bea", "ann,A,, bea,A,,"),
        ("sex", "ann ann2", "ann,A,M, ann2,A,,"),
        ("contamination", "tainted", "tainted,A,,"),
        ("depth", "empty", "empty,A,,"),
        ("failed", "ann ann2", "ann,A,, ann2,A,, lost,B,,"),
        ("unchecked", "ann", "ann,A,,"),
    ],
)
def test_each_fault_alone_fails_the_run(calls, fault, names, people):
    others = {"swap", "sex", "contamination", "depth", "failed", "unchecked"} - {fault}
    Checked(calls, names, "--fail-on", ",".join(others), people=people)
    for asked in (fault, "all"):
        Checked(calls, names, "--fail-on", asked, people=people, status=3)
    assert "'swaps' is none of" in refusal("compare", "run", "--fail-on", "swaps", status=2)


def test_sex_tells_which_two_are_exchanged(calls):
    people = "a1,A,F, a2,A,F, b1,B,M, b2,B,M,"
    run = Checked(calls, "a1=bob a2=ann b1=ann2 b2=bob2", people=people)
    assert run.texts == ["a1 and b1 are exchanged."]
    assert run.column("sex_check") == "fail pass fail pass"
    run = Checked(calls, "a1=bea a2=ann b1=ann2 b2=bea2", people=people.replace("M", "F"))
    assert len(run.texts) == 1 and "or else" in run.texts[0] and "pass" not in run.column("status")


@pytest.mark.parametrize(
    "names, source",
    [
        ("tainted bob dan kid cat", "bob"),
        ("tainted kid dan cat", "."),  # his daughter
        ("maternal ann bob kid", "ann"),
        ("maternal bob kid", "."),
    ],
)
def test_a_relative_is_not_taken_for_the_source(calls, names, source):
    row = Checked(calls, names).rows[names.split()[0]]
    assert (row["contamination_check"], row["contaminant"]) == ("fail", source)


@pytest.mark.parametrize("mixture", ["even", "faint"])
def test_a_mixture_does_not_join_two_people(calls, mixture):
    run = Checked(calls, f"ann bea m={mixture}", people="ann,A,, bea,B,, m,B,,")
    assert [finding["samples"] for finding in run.json["findings"]] in ([["m"]], [])
    assert "fail" not in run.column("status").split()[:2] and run.rows["m"]["status"] != "pass"
    assert mixture == "faint" or run.rows["m"]["contaminant"] == "ann"


def test_a_mixture_that_is_mostly_someone_else_is_a_swap(calls):
    run = Checked(calls, "bea taken", "--fail-on-swap", people="bea,B,, taken,X,,", status=3)
    assert len(run.texts) == 1 and run.texts[0].startswith("taken is mostly the DNA of bea")
    assert run.column("status") == "unchecked fail"


def test_lanes(calls):
    [text] = Checked(calls, "lane1 lane2 bob").texts
    assert "lane1 and lane2 have exchanged lanes" in text and "lane2_S1_L002" in text
    run = Checked(calls, "ann cat lane1", people="ann,A,, cat,C,, lane1,A,,")
    assert run.column("contaminant") == ". . cat" and run.column("status").count("fail") == 1
    for name in ("even", "faint", "pool"):
        assert "mixed_lanes" not in read_text(calls / f"calls/{name}.json")


def test_an_archive_grows_by_folders(calls):
    Checked.copy(calls, "positive=ann b1=bea water=empty", "archive/monday")
    Checked.copy(calls, "positive=ann2 old=bob S1=dan", "archive/tuesday")
    people = "positive,A,, b1,B,, b2,B,, water,,,NTC S1,C,, archive/tuesday/S1.vcf:S1,D,, old,E,,"
    against = "--against", "archive", "run"
    run = Checked(calls, "positive=ann3 b2=bea2 water=empty S1=tainted", *against, people=people)
    assert run.column("sample") == "S1 b2 positive water"
    assert run.column("status") == "fail pass pass pass" and len(run.texts) == 1
    assert run.rows["S1"]["contaminant"] == "old"
    run = Checked(calls, "positive=cat b2=bea2 S1=kid", *against, people=people)
    assert len(run.texts) == 1 and run.texts[0].startswith("positive is not person A")
    Path("none").mkdir()
    assert "without VCF" in refusal("compare", "none")
    snpdex("compare", "run", "--against", "none")


@pytest.mark.parametrize(
    "names, children, text",
    [
        ("", "kid dan ann", "dan is not the father of kid; bob is."),
        ("kid2", "kid dan ann", "dan is not the father of kid (with kid2); bob is."),
        (
            "bea tot",
            "kid dan ann,tot bob bea",
            "the fathers bob and dan are exchanged: bob is the father of kid, "
            "and dan is the father of tot.",
        ),
        (
            "bea tot",
            "kid dan bea,tot bob ann",
            "kid and tot are exchanged: kid is the child of ann, and tot is the child of bea.",
        ),
    ],
)
def test_a_finding_says_what_to_correct_in_a_pedigree(calls, names, children, text):
    rows = [*(f"{name} 0 0" for name in ("ann", "bob", "dan")), *children.split(",")]
    family = write("f.fam", "".join(f"F {row} 0 0\n" for row in rows))
    people = " ".join(f"{name},{name[:3]},," for name in f"ann bob dan {names} kid".split())
    run = Checked(calls, f"ann bob dan kid {names}", "--pedigree", family, people=people)
    assert run.texts == [text]


def test_a_wrong_father_shows_although_nobody_listed_the_childs_second_sample(calls):
    family = write("f.fam", "F kid dan ann 2 0\n")
    run = Checked(calls, "ann dan kid kid2", "--pedigree", family)
    assert "dan is not the father of kid: they are unrelated." in run.texts


@pytest.mark.parametrize("tumour, normal", [("P1_tumour", "P1_blood"), ("P1T", "P1N")])
def test_a_tumour_and_its_normal_without_a_table(calls, tumour, normal):
    run = Checked(calls, f"{tumour}=ann {normal}=ann2 P2_T=bob")
    assert run.texts == [] and run.rows[tumour]["status"] == "pass"
    [text] = Checked(calls, f"{tumour}=ann {normal}=bea", "--fail-on", "swap", status=3).texts
    assert "should be the same person, but are not" in text


def test_cells_that_are_not_understood_are_named(calls):
    said = Checked(calls, "ann bob", people="ann,A,other,maybe bob,B,M,no").said
    assert "'sex' are not understood, and are not used: 'other'" in said and "'maybe'" in said
