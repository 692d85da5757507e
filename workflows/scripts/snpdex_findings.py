"""What the report says of a cohort: its samples, its notable pairs, and what needs looking into."""
import json
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Iterator, Optional, Sequence

Row = dict[str, Any]
# Pairs are counted in bins of this kinship, and of this many opposite homozygotes in 100 sites.
KINSHIP_BIN = 0.005
IBS0_BIN = 0.1
FEW_SAMPLES = 40
MAX_KEPT_PAIRS = 100_000


@dataclass
class Cohort:
    samples: list[Row]
    populations: list[str]
    pairs: list[Row] = field(default_factory=list)  # all of a few samples, or else the notable ones
    bins: Counter[tuple[str, int, int]] = field(default_factory=Counter)  # the others, by verdict
    decided: set[str] = field(default_factory=set)
    failed: list[Row] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # of the comparison


def percent(share: Optional[float]) -> str:
    return "–" if share is None else f"{100 * share:.1f}%"


def kinship(pair: Row) -> Optional[float]:
    return None if pair["kinship"] == "." else float(pair["kinship"])


def is_wrong(pair: Row) -> bool:
    return bool(pair["status"] == "swap" or pair.get("pedigree_status") == "mismatch")


def is_notable(pair: Row) -> bool:
    return pair["verdict"] in ("same", "related") or pair["expected"] == "same" or is_wrong(pair)


def tsv_rows(path: str) -> Iterator[list[str]]:
    with open(path, encoding="utf-8", newline="\n") as table:
        for line in table:
            yield line.rstrip("\n").split("\t")


def read_pairs(path: str, cohort: Cohort) -> None:
    """5,000 samples make 12 million pairs, so the plain ones are only counted."""
    rows = tsv_rows(path)
    headings = next(rows)
    keep_all = len(cohort.samples) <= FEW_SAMPLES
    own = {sample["label"] for sample in cohort.samples}
    for cells in rows:
        a, b, verdict, _, value, ibs0, sites, expected, status = cells[:9]
        if verdict != "inconclusive":
            cohort.decided.update((a, b))
        wrong = status == "swap" or cells[-1] == "mismatch"
        notable = verdict in ("same", "related") or expected == "same"
        if (notable or wrong or (keep_all and a in own and b in own)) and (
            len(cohort.pairs) < MAX_KEPT_PAIRS * (1 + wrong)
        ):
            cohort.pairs.append(dict(zip(headings, cells)))
        elif value != ".":
            share = 100 * int(ibs0) / int(sites)
            cohort.bins[verdict, round(share / IBS0_BIN), round(float(value) / KINSHIP_BIN)] += 1


def read_cohort(sheet: str, summaries: Sequence[str], compared: str, pairs: str) -> Cohort:
    headings, *rows = tsv_rows(compared)
    cohort = Cohort([], headings[8:])
    everyone = json.loads(Path(sheet).read_bytes())
    cohort.failed = [listed for listed in everyone if listed.get("error")]
    done = [(listed, path) for listed, path in zip(everyone, summaries) if not listed.get("error")]
    for (listed, path), cells in zip(done, rows):
        cohort.samples.append(
            {
                **listed,
                **json.loads(Path(path).read_bytes()),
                "given_sex": listed["sex"],
                "flags": set(),
                "label": cells[0],
                "diagnoses": [] if cells[6] == "." else cells[6].split(" | "),
                "ancestry": cells[7] if cohort.populations and cells[7] != "." else "",
                "shares": [float(share) for share in cells[8:] if share != "."],
            }
        )
    read_pairs(pairs, cohort)
    return cohort


def find_problems(cohort: Cohort, limit: float) -> list[tuple[str, str]]:
    """Return each finding's kind and text, and note its kind with the samples that it concerns."""
    by_label = {sample["label"]: sample for sample in cohort.samples}
    found: dict[tuple[str, str], None] = {}

    def add(kind: str, text: str, *labels: str) -> None:
        found[kind, text] = None
        for label in by_label.keys() & labels:
            by_label[label]["flags"].add(kind)

    for sample in cohort.failed:
        add("Failed", f"{sample['sample']} is left out: {sample['error']}")
    for text in cohort.warnings:
        add("Warning", text)
    for label, sample in by_label.items():
        for text in (*sample.get("warnings", []), *sample.get("told", [])):
            add("Warning", f"{label}: {text}", label)
        for diagnosis in sample["diagnoses"]:
            kind, _, text = diagnosis.partition(": ")
            add("Pedigree" if kind == "pedigree" else "Likely cause", text, label)
    for name, sample in by_label.items():
        if (sample["contamination"] or 0) > limit:
            share = percent(sample["contamination"])
            add("Contamination", f"{share} of {name} is from someone else.", name)
        given, sex = sample["given_sex"], sample["sex"]
        if given and sex not in (given, "unknown", None):
            add("Sex", f"{name} is listed as {given}, but its reads are {sex}.", name)
        if not sample["called_sites"] or (len(by_label) > 1 and name not in cohort.decided):
            add("Too little data", f"{name} could not be compared with any other sample.", name)
    for pair in cohort.pairs:
        a, b = pair["sample_a"], pair["sample_b"]
        should_match = pair["expected"] == "same"
        if pair["status"] == "swap" and should_match:
            add("Swap", f"{a} and {b} should be the same person, but are not.", a, b)
        elif pair["status"] == "swap":
            add("Swap", f"{a} and {b} should be two people, but are the same person.", a, b)
        elif pair["status"] == "unconfirmed" and should_match:
            text = f"{a} and {b} should be the same person; the data cannot tell."
            add("Unconfirmed", text, a, b)
        elif pair["verdict"] == "same" and pair["expected"] == ".":
            add("Match", f"{a} and {b} are the same person, which the sheet does not say.", a, b)
    for sample in cohort.samples:
        sample["flags"].discard("Likely cause")
    first = ("Failed", "Likely cause", "Swap", "Pedigree", "Contamination", "Sex")
    distinct = [(kind, text) for kind, text in found if ("Swap", text + ".") not in found]
    return sorted(distinct, key=lambda each: (*first, each[0]).index(each[0]))


def notable_pairs(cohort: Cohort) -> list[Row]:
    return sorted(filter(is_notable, cohort.pairs), key=lambda pair: not is_wrong(pair))
