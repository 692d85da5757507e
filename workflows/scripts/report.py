"""Write the cohort report: one HTML file that needs no network, and MultiQC custom content."""
import csv
import json
from html import escape
from pathlib import Path
from typing import Any, Optional, Sequence

from plots import ALERT, VERDICT_COLOURS, Chart, heat_map

Row = dict[str, Any]
MAX_HEAT_MAP_SAMPLES = 40
MAX_LISTED = 500
STYLE = f"""
body {{font: 15px/1.45 system-ui, sans-serif; color: #1d242b; background: #fff;
  max-width: 1000px; margin: 2em auto; padding: 0 1em}}
h2 {{margin-top: 1.6em}}
.findings {{border-left: 5px solid #2a9d8f; background: #f1f8f7; padding: .6em 1.2em}}
.findings.bad {{border-color: {ALERT}; background: #fdf1f1}}
.findings h2 {{margin: .3em 0}}
.scroll {{overflow-x: auto}}
table {{border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums}}
th, td {{padding: .3em .6em; text-align: right; border-bottom: 1px solid #dde2e7}}
th.text, td.text {{text-align: left; overflow-wrap: anywhere}}
tr.flagged td:first-child {{color: {ALERT}; font-weight: 600}}
.plots {{display: grid; grid-template-columns: repeat(auto-fit, minmax(320px, 1fr)); gap: 1.5em}}
figure {{margin: 0; max-width: 560px}}
figcaption {{color: #4b5560; font-size: 13px}}
svg text {{font-size: 12px; fill: #4b5560}}
.mid {{text-anchor: middle}} .end {{text-anchor: end}} .grid {{stroke: #e6eaee}}
polyline {{fill: none; stroke: #0b5394; stroke-opacity: .45; stroke-width: 1.5}}
polyline.alert {{stroke: {ALERT}; stroke-opacity: .9}}
polyline:hover {{stroke-opacity: 1; stroke-width: 3}}
"""


def percent(share: Optional[float]) -> str:
    return "–" if share is None else f"{100 * share:.1f}%"


def kinship(pair: Row) -> Optional[float]:
    return None if pair["kinship"] == "." else float(pair["kinship"])


def find_problems(samples: list[Row], pairs: list[Row], limit: float) -> list[tuple[str, str]]:
    """Return each finding's kind and text, and note its kind with the samples that it concerns."""
    by_name = {sample["sample"]: sample for sample in samples}
    found = []

    def add(kind: str, text: str, *names: str) -> None:
        found.append((kind, text))
        for name in names:
            by_name[name]["flags"].add(kind)

    for pair in pairs:
        a, b = pair["sample_a"], pair["sample_b"]
        if pair["status"] == "swap":
            add(
                "Swap",
                f"{a} and {b} should be the same person, but are not."
                if pair["expected"] == "same"
                else f"{a} and {b} should be two people, but are the same person.",
                a,
                b,
            )
    for name, sample in by_name.items():
        if (sample["contamination"] or 0) > limit:
            add(
                "Contamination",
                f"{percent(sample['contamination'])} of {name} is from someone else.",
                name,
            )
    for name, sample in by_name.items():
        if sample["given_sex"] and sample["sex"] not in (sample["given_sex"], "unknown", None):
            add(
                "Sex",
                f"{name} is listed as {sample['given_sex']}, but its reads are "
                f"{sample['sex']}.",
                name,
            )
    decided = {
        pair[side]
        for pair in pairs
        if pair["verdict"] != "inconclusive"
        for side in ("sample_a", "sample_b")
    }
    for name, sample in by_name.items():
        if not sample["called_sites"] or (pairs and name not in decided):
            add("Too little data", f"{name} could not be compared with any other sample.", name)
    for pair in pairs:
        if pair["status"] == "unconfirmed" and pair["expected"] == "same":
            a, b = pair["sample_a"], pair["sample_b"]
            add(
                "Unconfirmed", f"{a} and {b} should be the same person; the data cannot tell.", a, b
            )
    return found


def findings_html(problems: list[tuple[str, str]]) -> str:
    if not problems:
        return '<section class="findings"><h2>No swap or contamination found</h2></section>'
    items = "".join(
        f"<li><b>{kind}:</b> {escape(text)}</li>" for kind, text in problems[:MAX_LISTED]
    )
    return (
        f'<section class="findings bad"><h2>{len(problems)} to look into</h2>'
        f"<ul>{items}</ul>{more_html(len(problems))}</section>"
    )


def more_html(count: int) -> str:
    return f"<p>The first {MAX_LISTED} are shown; see pairs.tsv.</p>" * (count > MAX_LISTED)


def table_html(
    headings: Sequence[str], text_columns: int, rows: Sequence[tuple[bool, Sequence[object]]]
) -> str:
    def cells(tag: str, values: Sequence[object]) -> str:
        return "".join(
            f'<{tag} class="{"text" if i < text_columns else "number"}">'
            f"{escape(str(value))}</{tag}>"
            for i, value in enumerate(values)
        )

    body = "".join(
        f'<tr class="{"flagged" if flagged else "fine"}">{cells("td", values)}</tr>'
        for flagged, values in rows
    )
    return f'<div class="scroll"><table><tr>{cells("th", headings)}</tr>{body}</table></div>'


def figure(svg: str, caption: str) -> str:
    return f"<figure>{svg}<figcaption>{caption}</figcaption></figure>"


def relatedness_html(samples: list[Row], pairs: list[Row]) -> str:
    measured = [
        (pair, value, 100 * int(pair["ibs0"]) / int(pair["sites"]))
        for pair in pairs
        if (value := kinship(pair)) is not None
    ]
    chart = Chart(
        "Opposite homozygotes (% of shared sites)",
        (0, 1.1 * max([5.0, *(ibs0 for _, _, ibs0 in measured)])),
        "Kinship",
        (min([-0.1, *(value for _, value, _ in measured)]), 0.55),
    )
    for pair, value, ibs0 in measured:
        chart.dot(
            (ibs0, value),
            f"{pair['sample_a']} and {pair['sample_b']}",
            VERDICT_COLOURS[pair["verdict"]],
            pair["status"] == "swap",
        )
    legend = " ".join(
        f'<span style="color:{colour}">●</span>&nbsp;{verdict}'
        for verdict, colour in VERDICT_COLOURS.items()
    )
    figures = figure(chart.svg(), f"Each pair: {legend}. A red ring marks a swap.")
    if 1 < len(samples) <= MAX_HEAT_MAP_SAMPLES:
        cells = {
            (pair["sample_a"], pair["sample_b"]): (value, pair["status"] == "swap")
            for pair, value, _ in measured
        }
        figures += figure(
            heat_map([sample["sample"] for sample in samples], cells),
            "Kinship, from 0 (pale) to 0.5 (dark: the same person).",
        )
    return f'<div class="plots">{figures}</div>'


def histogram_svg(samples: list[Row], key: str, x_name: str, step: float) -> str:
    shares = [[100 * count / max(sum(s[key]), 1) for count in s[key]] for s in samples]
    last = max([10, *(i + 1 for row in shares for i, share in enumerate(row) if share > 0.2)])
    last = min(last, len(shares[0]) - 1)
    highest: float = max(1.0, *(max(row) for row in shares))
    chart = Chart(x_name, (0, last * step), "Sites (%)", (0, 1.05 * highest))
    for sample, row in zip(samples, shares):
        chart.line(
            [(i * step, share) for i, share in enumerate(row[: last + 1])],
            sample["sample"],
            "Contamination" in sample["flags"],
        )
    return chart.svg()


def notable(pairs: list[Row]) -> list[Row]:
    chosen = [p for p in pairs if p["verdict"] in ("same", "related") or p["expected"] == "same"]
    return sorted(chosen, key=lambda pair: bool(pair["status"] != "swap"))


def report_html(samples: list[Row], pairs: list[Row], problems: list[tuple[str, str]]) -> str:
    sample_table = table_html(
        [
            "Sample",
            "Person",
            "Findings",
            "Sex",
            "Lanes",
            "Reads",
            "Depth",
            "Call rate",
            "Heterozygous",
            "Contamination",
        ],
        4,
        [
            (
                bool(s["flags"]),
                [
                    s["sample"],
                    s["person"] or "–",
                    ", ".join(sorted(s["flags"])) or "–",
                    s["sex"] or "–",
                    s["lanes"],
                    f"{s['reads']:,}",
                    f"{s['mean_depth']:.1f}",
                    percent(s["call_rate"]),
                    percent(s["heterozygosity"]),
                    percent(s["contamination"]),
                ],
            )
            for s in samples
        ],
    )
    listed = notable(pairs)
    columns = [
        "sample_a",
        "sample_b",
        "verdict",
        "expected",
        "status",
        "llr",
        "kinship",
        "ibs0",
        "sites",
    ]
    pair_table = table_html(
        ["Sample", "Sample", "Verdict", "Expected", "Status", "LLR", "Kinship", "IBS0", "Sites"],
        5,
        [(p["status"] == "swap", [p[column] for column in columns]) for p in listed[:MAX_LISTED]],
    )
    balance = figure(
        histogram_svg(samples, "allele_balance_histogram", "Share of ALT reads", 0.05),
        "A line for each sample, at sites with 8 reads or more. Contaminated samples "
        "(red) have shoulders beside 0 and 1.",
    )
    depth = figure(
        histogram_svg(samples, "depth_histogram", "Depth", 1),
        "A line for each sample. Depths above 100 count as 100.",
    )
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>snpdex cohort report</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>{STYLE}</style></head><body>
<h1>snpdex cohort report</h1>
<p>Samples: {len(samples):,}. Panel sites: {samples[0]["sites"]:,}.</p>
{findings_html(problems)}
<h2>Samples</h2>{sample_table}
<h2>Relatedness</h2>{relatedness_html(samples, pairs)}
<h2>Pairs that match, or should</h2>{pair_table}{more_html(len(listed))}
<h2>Allele balance and depth</h2><div class="plots">{balance}{depth}</div>
</body></html>
"""


def multiqc_table(name: str, title: str, rows: dict[str, Row]) -> str:
    # MultiQC puts names into its page as they are.
    data = {
        escape(key): {k: v for k, v in row.items() if v is not None} for key, row in rows.items()
    }
    content: Row = {"plot_type": "table", "pconfig": {"id": f"{name}_table"}, "data": data}
    if not data:
        content = {"plot_type": "html", "data": "<p>None.</p>"}
    return json.dumps({"id": name, "section_name": title, **content}, indent=1)


def main(job: Any) -> None:
    samples = []
    for listed, path in zip(json.loads(Path(job.input.sheet).read_bytes()), job.input.summaries):
        samples.append(
            {
                **listed,
                "given_sex": listed["sex"],
                "flags": set(),
                **json.loads(Path(path).read_bytes()),
            }
        )
    with open(job.input.pairs, encoding="utf-8", newline="") as table:
        pairs = list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))
    problems = find_problems(samples, pairs, job.params.max_contamination)
    Path(job.output.html).write_text(report_html(samples, pairs, problems), encoding="utf-8")
    Path(job.output.samples).write_text(
        multiqc_table(
            "snpdex_samples",
            "snpdex: samples",
            {
                s["sample"]: {
                    "Findings": ", ".join(sorted(s["flags"])) or "none",
                    "Sex": s["sex"],
                    "Depth": s["mean_depth"],
                    **{
                        f"{heading} (%)": s[key] and 100 * s[key]
                        for heading, key in (
                            ("Call rate", "call_rate"),
                            ("Heterozygous", "heterozygosity"),
                            ("Contamination", "contamination"),
                        )
                    },
                }
                for s in samples
            },
        )
    )
    Path(job.output.pairs).write_text(
        multiqc_table(
            "snpdex_pairs",
            "snpdex: matching pairs",
            {
                f"{p['sample_a']} and {p['sample_b']}": {
                    "Verdict": p["verdict"],
                    "Expected": p["expected"],
                    "Status": p["status"],
                    "Kinship (%)": 100 * (kinship(p) or 0),
                }
                for p in notable(pairs)[:MAX_LISTED]
            },
        )
    )


if __name__ == "__main__":
    main(globals()["snakemake"])
