"""Write the sample sheet in the forms that merge, compare and the report read.

A sample that failed is left out of the list for merge.
"""
import csv
import json
import os
from pathlib import Path
from typing import Any


def last_words(logs: list[str]) -> str:
    """A job that fails says why on its last line."""
    texts = (Path(log).read_text("utf-8", "replace") for log in logs if os.path.isfile(log))
    lines = (text.splitlines()[-1] for text in texts if text.strip())
    return " ".join(dict.fromkeys(line.removeprefix("snpdex: ") for line in lines))


def summary_of(sample: dict[str, Any], path: str) -> dict[str, Any]:
    if sample["error"]:
        return {"sample": sample["sample"], "error": sample["error"]}
    return dict(json.loads(Path(path).read_bytes()))


def main(job: Any) -> None:
    samples = json.loads(job.params.sheet)
    for sample, vcf, logs in zip(samples, job.input.vcfs, job.params.logs):
        sample["vcf"] = vcf
        sample["error"] = "" if os.path.getsize(vcf) else last_words(logs) or "see its logs"
    Path(job.output.sheet).write_text(json.dumps(samples), encoding="utf-8")
    summaries = list(map(summary_of, samples, job.input.summaries))
    Path(job.output.summaries).write_text(json.dumps(summaries), encoding="utf-8")
    # A sheet that names no one says that every sample is a different person.
    anyone = any(sample["person"] for sample in samples)
    if all(sample["error"] for sample in samples):
        raise SystemExit("\n".join(f"{s['sample']}: {s['error']}" for s in samples))
    vcfs = "".join(f"{s['vcf']}\n" for s in samples if not s["error"])
    Path(job.output.vcfs).write_text(vcfs, "utf-8")
    columns = ("sample", "person" if anyone else "sample", "sex", "control")
    with open(job.output.people, "w", encoding="utf-8", newline="") as people:
        people.write("sample\tperson\tsex\tcontrol\n")
        writer = csv.writer(people, delimiter="\t", quoting=csv.QUOTE_ALL, lineterminator="\n")
        writer.writerows([sample[column] for column in columns] for sample in samples)


if __name__ == "__main__":
    main(globals()["snakemake"])
