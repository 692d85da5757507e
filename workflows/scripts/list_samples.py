"""Write the sample sheet in the forms that merge, compare and the report read.

A sample that failed is left out of the first two.
"""
import csv
import json
import os
from pathlib import Path
from typing import Any


def messages(logs: list[str]) -> list[str]:
    texts = (Path(log).read_text("utf-8", "replace") for log in logs if os.path.isfile(log))
    lines = (line for text in texts for line in text.splitlines() if line.startswith("snpdex: "))
    return list(dict.fromkeys(line.removeprefix("snpdex: ") for line in lines))


def summary_of(sample: dict[str, Any], path: str) -> dict[str, Any]:
    """With what only the sheet and the logs of its lanes know."""
    if sample["error"]:
        return {"sample": sample["sample"], "error": sample["error"]}
    summary: dict[str, Any] = json.loads(Path(path).read_bytes())
    warnings = list(dict.fromkeys(summary.get("warnings", []) + sample["told"]))
    return {**summary, "warnings": warnings, "listed_sex": sample["sex"]}


def main(job: Any) -> None:
    samples = json.loads(job.params.sheet)
    for sample, vcf, logs in zip(samples, job.input.vcfs, job.params.logs):
        said = messages(logs)
        sample["vcf"] = vcf
        sample["told"] = [text[9:] for text in said if text.startswith("warning: ")]
        others = [text for text in said if not text.startswith("warning: ")]
        sample["error"] = "" if os.path.getsize(vcf) else " ".join(others) or "see its logs"
    Path(job.output.sheet).write_text(json.dumps(samples), encoding="utf-8")
    summaries = list(map(summary_of, samples, job.input.summaries))
    Path(job.output.summaries).write_text(json.dumps(summaries), encoding="utf-8")
    # A sheet that names no one says that every sample is a different person.
    anyone = any(sample["person"] for sample in samples)
    if all(sample["error"] for sample in samples):
        raise SystemExit("\n".join(f"{s['sample']}: {s['error']}" for s in samples))
    samples = [sample for sample in samples if not sample["error"]]
    Path(job.output.vcfs).write_text("".join(f"{s['vcf']}\n" for s in samples), "utf-8")
    with open(job.output.people, "w", encoding="utf-8", newline="") as people:
        people.write("sample\tperson\n")
        writer = csv.writer(people, delimiter="\t", quoting=csv.QUOTE_ALL, lineterminator="\n")
        writer.writerows((s["sample"], s["person" if anyone else "sample"]) for s in samples)


if __name__ == "__main__":
    main(globals()["snakemake"])
