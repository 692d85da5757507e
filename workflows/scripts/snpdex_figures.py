"""The report's figures: what each plot shows, for a few samples or for thousands."""
import math
from html import escape

from snpdex_findings import FEW_SAMPLES, IBS0_BIN, KINSHIP_BIN, Cohort, Row, is_wrong, kinship
from snpdex_plots import VERDICT_COLOURS, Chart, ancestry_bars, heat_map

MAX_LINES = 60
MAX_RINGS = 500


def figure(svg: str, caption: str) -> str:
    return f"<figure>{svg}<figcaption>{caption}</figcaption></figure>"


def relatedness(cohort: Cohort) -> str:
    measured = [
        (pair, value, 100 * int(pair["ibs0"]) / int(pair["sites"]))
        for pair in cohort.pairs
        if (value := kinship(pair)) is not None
    ]
    points = [(ibs0, value) for _, value, ibs0 in measured]
    points += [(x * IBS0_BIN, y * KINSHIP_BIN) for _, x, y in cohort.bins]
    chart = Chart(
        "Opposite homozygotes (% of shared sites)",
        (0, 1.1 * max([5.0, *(x for x, _ in points)])),
        "Kinship",
        (min([-0.1, *(y for _, y in points)]), 0.55),
    )
    chart.density(
        ((x * IBS0_BIN, y * KINSHIP_BIN), VERDICT_COLOURS[verdict], count)
        for (verdict, x, y), count in cohort.bins.items()
    )
    wrong = [each for each in measured if is_wrong(each[0])]
    for pair, value, ibs0 in [m for m in measured if not is_wrong(m[0])] + wrong[:MAX_RINGS]:
        title = f"{pair['sample_a']} and {pair['sample_b']}"
        chart.dot((ibs0, value), title, VERDICT_COLOURS[pair["verdict"]], is_wrong(pair))
    legend = " ".join(
        f'<span style="color:{colour}">●</span>&nbsp;{verdict}'
        for verdict, colour in VERDICT_COLOURS.items()
    )
    binned = " Squares count the other pairs: the darker, the more." * bool(cohort.bins)
    figures = figure(
        chart.svg(), f"Each pair: {legend}. A red ring marks a swap or a wrong pedigree.{binned}"
    )
    if 1 < len(cohort.samples) <= FEW_SAMPLES:
        cells = {
            (pair["sample_a"], pair["sample_b"]): (value, is_wrong(pair))
            for pair, value, _ in measured
        }
        figures += figure(
            heat_map([sample["label"] for sample in cohort.samples], cells),
            "Kinship, from 0 (pale) to 0.5 (dark: the same person).",
        )
    return figures


def ancestry(cohort: Cohort) -> str:
    known = [sample for sample in cohort.samples if sample["shares"]]
    known.sort(key=lambda s: (s["shares"].index(max(s["shares"])), -max(s["shares"])))
    if not known:
        return "<p>No sample has enough sites in common with the populations.</p>"
    step = math.ceil(len(known) / 200)
    svg, colours = ancestry_bars([(s["sample"], s["shares"]) for s in known[::step]])
    legend = " ".join(
        f'<span style="color:{colour}">■</span>&nbsp;{escape(name)}'
        for name, colour in zip(cohort.populations, colours)
    )
    which = "each sample" if step == 1 else f"one sample in {step}"
    return figure(svg, f"A bar for {which}: {legend}.")


def histogram(samples: list[Row], key: str, x_name: str, step: float, caption: str) -> str:
    shares = []
    for sample in samples:
        total = max(sum(sample[key]), 1)
        shares.append([100 * count / total for count in sample[key]])
    lines = [(s["sample"], row, "Contamination" in s["flags"]) for s, row in zip(samples, shares)]
    which = "A line for each sample"
    if len(lines) > MAX_LINES:
        which = "The 5th, 50th and 95th percentiles of the samples"
        columns = [sorted(column) for column in zip(*shares)]
        lines = [line for line in lines if line[2]][:MAX_LINES] + [
            (f"Percentile {rank}", [c[len(c) * rank // 100] for c in columns], False)
            for rank in (5, 50, 95)
        ]
    last = max([10, *(i + 1 for _, row, _ in lines for i, share in enumerate(row) if share > 0.2)])
    last = min(last, len(shares[0]) - 1)
    highest: float = max(1.0, *(max(row) for _, row, _ in lines))
    chart = Chart(x_name, (0, last * step), "Sites (%)", (0, 1.05 * highest))
    for title, row, alert in lines:
        chart.line([(i * step, share) for i, share in enumerate(row[: last + 1])], title, alert)
    return figure(chart.svg(), which + caption)


def balance_and_depth(samples: list[Row]) -> str:
    return histogram(
        samples,
        "allele_balance_histogram",
        "Share of ALT reads",
        0.05,
        ", at sites with 8 reads or more. Contaminated ones (red) have shoulders beside 0 and 1.",
    ) + histogram(samples, "depth_histogram", "Depth", 1, ". Depths above 100 count as 100.")
