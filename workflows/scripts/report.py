"""Write the cohort report: one HTML file that needs no network, and MultiQC custom content."""
import base64
import hashlib
from collections import Counter
from html import escape
from pathlib import Path
from typing import Any, Sequence

import snpdex_figures as figures
import snpdex_multiqc as multiqc
from snpdex_findings import Cohort, find_problems, is_wrong, notable_pairs, percent, read_cohort
from snpdex_plots import ALERT

MAX_FINDINGS_OF_A_KIND = 20
MAX_PAIRS = 10_000
SHOWN_ROWS = 100
# A browser lays out only the rows that are shown, which keeps thousands of them quick.
SCRIPT = f"""
for (const box of document.querySelectorAll("input")) box.oninput = () => {{
  const words = box.value.toLowerCase().split(/\\s+/);
  let found = 0;
  for (const row of box.parentNode.querySelectorAll("tbody tr")) {{
    row.text ??= [...row.cells].map(cell => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every(word => row.text.includes(word)) || ++found > {SHOWN_ROWS};
  }}
  box.nextSibling.textContent = `${{Math.min(found, {SHOWN_ROWS})}} of ${{found}} rows`;
}};
"""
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
input {{font: inherit; padding: .2em .5em; margin: 0 .8em .5em 0}}
polyline:hover {{stroke-opacity: 1; stroke-width: 3}}
"""


def findings_html(problems: list[tuple[str, str]]) -> str:
    if not problems:
        return '<section class="findings"><h2>No swap or contamination found</h2></section>'
    seen: Counter[str] = Counter()
    items = []
    for kind, text in problems:
        seen[kind] += 1
        if seen[kind] <= MAX_FINDINGS_OF_A_KIND:
            items.append(f"<li><b>{kind}:</b> {escape(text)}</li>")
    more = ""
    if len(items) < len(problems):
        counts = ", ".join(f"{kind} {count:,}" for kind, count in seen.items())
        more = f"<p>The first of each kind are shown; search the tables for the rest: {counts}.</p>"
    return (
        f'<section class="findings bad"><h2>{len(problems):,} to look into</h2>'
        f'<ul>{"".join(items)}</ul>{more}</section>'
    )


def table_html(text_columns: int, rows: Sequence[tuple[bool, dict[str, object]]]) -> str:
    """Each row is whether it is flagged, and its cells by heading."""
    if not rows:
        return "<p>None.</p>"

    def cells(tag: str, values: Sequence[object]) -> str:
        return "".join(
            f"<{tag}{' class=text' * (i < text_columns)}>{escape(str(value))}</{tag}>"
            for i, value in enumerate(values)
        )

    body = "".join(
        f"<tr{' class=flagged' * flagged}{' hidden' * (i >= SHOWN_ROWS)}>"
        f"{cells('td', list(row.values()))}</tr>"
        for i, (flagged, row) in enumerate(rows)
    )
    return (
        '<div class="scroll"><input type="search" placeholder="Search" aria-label="Search">'
        f"<span>{min(len(rows), SHOWN_ROWS)} of {len(rows)} rows</span><table><thead>"
        f"<tr>{cells('th', list(rows[0][1]))}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def samples_html(cohort: Cohort) -> str:
    rows: list[tuple[bool, dict[str, object]]] = []
    for s in sorted(cohort.samples, key=lambda sample: not sample["flags"]):
        row = {
            "Sample": s["sample"],
            "Person": s["person"] or "–",
            "Findings": ", ".join(sorted(s["flags"])) or "–",
            "Sex": s["sex"] or "–",
            **({"Ancestry": s["ancestry"] or "–"} if cohort.populations else {}),
            "Lanes": s["lanes"],
            "Reads": f"{s['reads']:,}",
            "Depth": f"{s['mean_depth']:.1f}",
            "Call rate": percent(s["call_rate"]),
            "Heterozygous": percent(s["heterozygosity"]),
            "Contamination": percent(s["contamination"]),
        }
        rows.append((bool(s["flags"]), row))
    return table_html(4 + bool(cohort.populations), rows)


def pairs_html(cohort: Cohort) -> str:
    listed = notable_pairs(cohort)
    texts = ["Verdict", "Degree", "Expected", "Status", "Pedigree", "Pedigree status"]
    columns = {h: h.lower().replace(" ", "_") for h in (*texts, "LLR", "Kinship", "IBS0", "Sites")}
    columns = {"Sample": "sample_a", "With": "sample_b", **columns}
    rows = [
        (is_wrong(pair), {h: pair[key] for h, key in columns.items() if key in pair})
        for pair in listed[:MAX_PAIRS]
    ]
    more = f"<p>The first {MAX_PAIRS:,} are here; see pairs.tsv.</p>" * (len(listed) > MAX_PAIRS)
    return table_html(len(rows[0][1]) - 4 if rows else 0, rows) + more


def report_html(cohort: Cohort, problems: list[tuple[str, str]]) -> str:
    digest = base64.b64encode(hashlib.sha256(SCRIPT.encode()).digest()).decode()
    ancestry = f"<h2>Ancestry</h2>{figures.ancestry(cohort)}" if cohort.populations else ""
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>snpdex cohort report</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'">
<style>{STYLE}</style></head><body>
<h1>snpdex cohort report</h1>
<p>Samples: {len(cohort.samples):,}. Panel sites: {cohort.samples[0]["sites"]:,}.</p>
{findings_html(problems)}
<h2>Relatedness</h2><div class="plots">{figures.relatedness(cohort)}</div>
{ancestry}
<h2>Allele balance and depth</h2>
<div class="plots">{figures.balance_and_depth(cohort.samples)}</div>
<h2>Samples</h2>{samples_html(cohort)}
<h2>Pairs that match, or should</h2>{pairs_html(cohort)}
<script>{SCRIPT}</script></body></html>
"""


def main(job: Any) -> None:
    cohort = read_cohort(job.input.sheet, job.input.summaries, job.input.compared, job.input.pairs)
    if (log := Path(job.params.compare_log)).is_file():
        parts = (line.partition("warning: ") for line in log.read_text("utf-8").splitlines())
        cohort.warnings = [text for start, _, text in parts if start == "snpdex: " and text]
    problems = find_problems(cohort, job.params.max_contamination)
    Path(job.output.html).write_text(report_html(cohort, problems), encoding="utf-8")
    Path(job.output.samples).write_text(multiqc.samples_table(cohort))
    Path(job.output.pairs).write_text(multiqc.pairs_table(cohort))


if __name__ == "__main__":
    main(globals()["snakemake"])
