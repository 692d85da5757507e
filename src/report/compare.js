// The plots and tables of `compare --report`.

const MOST_BARS = 400;
const MOST_STRANGERS_PRINTED = 300;
const CHECKS = ["identity", "sex", "contamination", "depth"];

function readTable(text) {
  const [headings, ...rows] = text.split("\n").filter(Boolean).map(line => line.split("\t"));
  return {headings, rows};
}

const sampleTable = readTable(DATA.samples);
const columnOf = heading => sampleTable.headings.lastIndexOf(heading);
const firstShare = sampleTable.headings.indexOf("ancestry") + 1;
const populations = firstShare ? sampleTable.headings.slice(firstShare, columnOf("identity_check")) : [];
const samples = sampleTable.rows.map((cells, i) => {
  const [name, sites, depth, heterozygosity, contamination] = cells;
  const sample = {name, sites, depth, heterozygosity, contamination, ...DATA.extras[i]};
  for (const heading of [...CHECKS.map(check => `${check}_check`), "status", "sex", "contaminant", "unchecked_because"]) {
    sample[heading] = cells[columnOf(heading)];
  }
  return Object.assign(sample, {names: [name, sample.label ?? name], flagged: sample.kinds !== "",
    ancestry: firstShare ? cells[firstShare - 1] : ".", shares: cells.slice(firstShare, firstShare + populations.length)});
});
const pairTable = readTable(DATA.pairs);
const pairs = pairTable.rows.map(cells => {
  const pair = {};
  pairTable.headings.forEach((heading, i) => { pair[heading] = cells[i]; });
  pair.names = [pair.sample_a, pair.sample_b];
  pair.flagged = pair.status === "swap" || pair.pedigree_status === "mismatch";
  return pair;
});

/** A bar for each sample, grouped by its likeliest population. Of very many, a share and those found. */
function addAncestry() {
  const own = sample => number(sample.shares[populations.indexOf(sample.ancestry)]);
  const known = samples.filter(sample => populations.includes(sample.ancestry));
  if (populations.length === 0) return;
  if (known.length === 0) return void element(addFrame("Ancestry"), "p", "Nothing to draw: no sample covers enough sites.", "note");
  known.sort((a, b) => populations.indexOf(a.ancestry) - populations.indexOf(b.ancestry) || own(b) - own(a));
  const step = Math.ceil(known.length / MOST_BARS);
  let shown = [];
  const label = i => {
    if (shown.length <= 30) return shown[i].name;
    const first = shown.findIndex(sample => sample.ancestry === shown[i].ancestry);
    const count = shown.filter(sample => sample.ancestry === shown[i].ancestry).length;
    return i === first + (count >> 1) ? shown[i].ancestry : null;
  };
  const chart = addFigure("Ancestry", `Each population's share, for ${step > 1 ? `one sample in ${step}` : "each sample"}.`, {
    type: "bar",
    data: {labels: [], datasets: populations.map(name => ({label: name, data: [], barPercentage: 1, categoryPercentage: 1}))},
    options: {
      interaction: {mode: "index", intersect: false},
      scales: {
        x: {stacked: true, grid: {display: false}, ticks: {autoSkip: false, callback: label}},
        y: {stacked: true, max: 1, title: {display: true, text: "Share"}},
      },
      plugins: {
        legend: {labels: {boxWidth: 12, generateLabels: () => populations.map((text, i) => (
          {text, fillStyle: COLOURS[i % COLOURS.length], fontColor: GREY_TEXT, lineWidth: 0, datasetIndex: i}))}},
        tooltip: {callbacks: {title: ([entry]) => `${entry.label}: ${shown[entry.dataIndex].ancestry}`}},
      },
    },
  }, true);
  const refresh = () => {
    shown = known.filter((sample, i) => i % step === 0 || (isMarked(sample) && marked.size <= MOST_BARS));
    chart.data.labels = shown.map(sample => sample.name);
    chart.data.datasets.forEach((dataset, i) => {
      dataset.data = shown.map(sample => number(sample.shares[i]));
      dataset.backgroundColor = shown.map(sample => COLOURS[i % COLOURS.length] + (marked && !isMarked(sample) ? "30" : ""));
    });
    chart.update();
  };
  refresh();
  refreshers.push(refresh);
}

function addPlots() {
  const thinned = pairs.length < DATA.all_pairs ? " Of the strangers, only some are drawn." : "";
  addScatter({
    title: "Kinship",
    caption: "One person has a kinship of 0.5, parent and child or siblings 0.25, and strangers 0." + thinned,
    lacking: "no two samples share a site",
    items: pairs,
    groups: {same: COLOURS[0], related: COLOURS[2], inconclusive: COLOURS[1], unrelated: GREY},
    place: pair => ({group: pair.verdict, x: 100 * pair.ibs0 / pair.sites, y: number(pair.kinship)}),
    describe: pair => [pair.names.join(" and "), `${pair.degree === "." ? pair.verdict : pair.degree}, kinship ${pair.kinship}`],
    x: {text: "Opposite homozygotes (% of sites)", min: 0},
    y: {text: "Kinship", suggestedMin: 0, suggestedMax: 0.55},
  });
  const hasY = samples.some(sample => !isNaN(number(sample.y)));
  addScatter({
    title: "Sex",
    caption: "Copies of X and Y, from their depth beside the autosomes'." + (hasY ? "" : " The panel has no site on Y."),
    lacking: "no sample has depths on X",
    items: samples,
    groups: {female: COLOURS[3], male: COLOURS[0], unknown: GREY},
    place: sample => ({group: sample.sex === "." ? "unknown" : sample.sex, x: number(sample.x), y: hasY ? number(sample.y) : 0}),
    describe: sample => `${sample.name}: X ${sample.x}` + (hasY ? `, Y ${sample.y}` : ""),
    x: {text: "Copies of X", suggestedMin: 0.8, suggestedMax: 2.2},
    y: {text: "Copies of Y", min: 0, suggestedMax: 1.2},
  });
  addScatter({
    title: "Contamination",
    caption: "The share of a sample's reads that are someone else's.",
    lacking: "no sample has enough reads to measure it",
    items: samples,
    groups: {sample: COLOURS[0]},
    place: sample => ({group: "sample", x: number(sample.depth), y: 100 * number(sample.contamination)}),
    describe: sample => `${sample.name}: ${(100 * sample.contamination).toFixed(1)}% at depth ${sample.depth}`,
    x: {text: "Mean depth", min: 0},
    y: {text: "Contamination (%)", min: 0, suggestedMax: 5},
  });
  addAncestry();
}

function addTables() {
  const rank = sample => ["fail", "unchecked", "pass"].indexOf(sample.status);
  addTable("Samples", "", [...samples].sort((a, b) => (rank(a) > 0) - (rank(b) > 0) || b.flagged - a.flagged || rank(a) - rank(b)), [
    nameColumn("Sample", "name"), outcomeColumn("Status", "status"), figureColumn("Depth", "depth"), figureColumn("Contamination", "contamination"),
    nameColumn("Contaminant", "contaminant"), textColumn("Findings", "kinds"), nameColumn("Person", "person"), textColumn("Sex", "sex"), textColumn("Ancestry", "ancestry"),
    ...CHECKS.map(check => outcomeColumn(`${check[0].toUpperCase()}${check.slice(1)} check`, `${check}_check`)),
    figureColumn("Reads", "reads"), figureColumn("Sites", "sites"), figureColumn("Call rate", "call_rate"), figureColumn("Heterozygosity", "heterozygosity"),
    textColumn("Unchecked because", "unchecked_because"),
  ], () => true);
  const kinship = pair => number(pair.kinship) || 0;
  const note = pairs.length === DATA.all_pairs ? "" :
    `${pairs.length.toLocaleString("en")} of ${DATA.all_pairs.toLocaleString("en")} pairs: ` +
    `${DATA.has_all_kin ? "all" : "some"} that are related or should be, and some of the others.`;
  addTable("Pairs", note, [...pairs].sort((a, b) => b.flagged - a.flagged || kinship(b) - kinship(a)), [
    nameColumn("Sample", "sample_a"), nameColumn("With", "sample_b"), textColumn("Verdict", "verdict"), textColumn("Degree", "degree"),
    textColumn("Expected", "expected"), textColumn("Status", "status"), textColumn("Pedigree", "pedigree"), textColumn("Its status", "pedigree_status"),
    figureColumn("Kinship", "kinship"), figureColumn("IBS0", "ibs0"), figureColumn("Sites", "sites"), figureColumn("LLR", "llr"),
  ], pair => pairs.length <= MOST_STRANGERS_PRINTED || pair.flagged || pair.verdict === "same" || pair.verdict === "related");
}

start(addPlots, addTables, [...samples.map(sample => sample.names), ...pairs.map(pair => [pair.sample_b])]);
