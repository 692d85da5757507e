// The plots and tables of the report. Every name reaches the page as text, never as markup.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const ROWS_ON_A_PAGE = 25;
const MOST_BARS = 400;
const MOST_STRANGERS_PRINTED = 300;
const CHECKS = ["identity", "sex", "contamination", "depth"];
// Okabe and Ito's colours, which the colour-blind can tell apart.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#555555"];
const GREY = "#9aa5b1";
const GREY_TEXT = "#78828d";  // legible in both schemes

function element(parent, tag, text, className) {
  const made = parent.appendChild(document.createElement(tag));
  if (text !== undefined) made.textContent = text;
  if (className) made.className = className;
  return made;
}

function readTable(text) {
  const [headings, ...rows] = text.split("\n").filter(Boolean).map(line => line.split("\t"));
  return {headings, rows};
}

/** One of the style sheet's, which follow the scheme. */
function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** NaN for the "." of a table, and for null. */
function number(cell) {
  return cell === null || cell === undefined || cell === "" ? NaN : Number(cell);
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

/** The names that the search has found, or null while it is empty. */
let marked = null;
const isMarked = item => marked !== null && item.names.some(name => marked.has(name));
/** Each plot and table adds a function that shows the search's result. */
const refreshers = [];
/** Each table adds a function that fills it. */
const tables = [];

/** Whether the page is being laid out for paper. */
let printing = false;

function addFrame(title, wide) {
  const figure = element(document.getElementById("plots"), "figure", undefined, wide ? "wide" : "");
  element(figure, "h2", title);
  return figure;
}

function paint(chart) {
  const [faint, line] = printing ? ["#4b5560", "#dde2e7"] : [colour("faint"), colour("line")];
  for (const scale of Object.values(chart.options.scales)) {
    scale.ticks.color = scale.title.color = faint;
    scale.grid.color = line;
  }
  chart.options.plugins.legend.labels.color = faint;
  chart.update();
}

function addFigure(title, caption, config, wide) {
  const figure = addFrame(title, wide);
  const canvas = element(element(figure, "div", undefined, "canvas"), "canvas");
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", title);
  element(figure, "figcaption", caption);
  Object.assign(config.options, {animation: false, maintainAspectRatio: false});
  const chart = new Chart(canvas, config);
  paint(chart);
  return chart;
}

/** `groups` gives each legend entry its colour, and `place` an item's group, x and y. */
function addScatter({title, caption, lacking, items, groups, place, describe, x, y}) {
  const points = items.map(item => ({item, ...place(item)})).filter(point => !isNaN(point.x + point.y));
  if (points.length === 0) return void element(addFrame(title), "p", `Nothing to draw: ${lacking}.`, "note");
  points.sort((a, b) => a.x - b.x);  // Chart.js takes data that it does not parse to be sorted.
  const radius = points.length > 2000 ? 2 : points.length > 200 ? 3 : 5;
  // The lowest order is drawn last.
  const ring = (label, data, name, borderWidth, order) => (
    {label, data, order, pointRadius: radius + 3, backgroundColor: "transparent", borderColor: () => colour(name), borderWidth});
  const found = {...ring("found", [], "ink", 2.5, 0), backgroundColor: point => groups[point.raw?.group]};
  const datasets = Object.entries(groups).map(([label, fill], i) => (
    {label, data: points.filter(point => point.group === label), backgroundColor: fill + "b0", borderWidth: 0,
      pointRadius: radius, order: i + 2}));
  datasets.push(ring("has a finding", points.filter(point => point.item.flagged), "alert", 1.5, 1));
  const chart = addFigure(title, caption, {
    type: "scatter",
    data: {datasets: [...datasets.filter(dataset => dataset.data.length > 0), found]},
    options: {
      parsing: false,
      clip: false,
      layout: {padding: {right: 10}},
      interaction: {mode: "nearest", intersect: true},
      elements: {point: {hitRadius: 4, hoverRadius: radius + 3}},
      scales: {x: {...x, title: {display: true, text: x.text}}, y: {...y, title: {display: true, text: y.text}}},
      plugins: {
        legend: {labels: {usePointStyle: true, boxHeight: 7, padding: 8, filter: entry => entry.text !== "found"}},
        tooltip: {
          displayColors: false,
          filter: (entry, i, all) => i < 8 && all.findIndex(other => other.raw === entry.raw) === i,
          callbacks: {label: entry => describe(entry.raw.item)},
        },
      },
    },
  });
  refreshers.push(() => {
    found.data = points.filter(point => isMarked(point.item));
    chart.update();
  });
}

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

/** Each column is its heading, its class, and what it shows of an item. On paper there are all rows that `isPrinted`. */
function addTable(id, items, columns, isPrinted) {
  const cell = (item, column) => String(column[2](item) ?? "") || ".";
  columns = columns.filter(column => items.some(item => cell(item, column) !== "."));
  const parent = document.getElementById(id);
  const table = element(element(parent, "div", undefined, "scroll"), "table");
  const headings = element(element(table, "thead"), "tr");
  const body = element(table, "tbody");
  const pager = element(parent, "div", undefined, "pager");
  const [previous, next] = ["Previous", "Next"].map(text => element(pager, "button", text));
  const place = element(pager, "span");
  let page = 0;

  const show = () => {
    const all = marked ? items.filter(isMarked) : items;
    const rows = printing ? all.filter(isPrinted) : all;
    const [first, end] = printing ? [0, rows.length] : [page * ROWS_ON_A_PAGE, Math.min((page + 1) * ROWS_ON_A_PAGE, rows.length)];
    body.replaceChildren();
    for (const item of rows.slice(first, end)) {
      const row = element(body, "tr", undefined, item.flagged ? "flagged" : "");
      for (const column of columns) {
        const text = cell(item, column);
        const made = element(row, "td", text, column[1] === "outcome" ? text : column[1]);
        if (column[1] === "name") made.title = text;
      }
    }
    [previous.disabled, next.disabled] = [page === 0, end === rows.length];
    previous.hidden = next.hidden = rows.length <= ROWS_ON_A_PAGE;
    place.textContent = rows.length ? `Rows ${first + 1} to ${end} of ${rows.length.toLocaleString("en")}` : "No rows";
    if (rows.length < all.length) place.textContent += `; ${(all.length - rows.length).toLocaleString("en")} pairs that are neither kin nor wrong are not printed`;
    if (printing && marked) place.textContent += "; only those that the search found";
  };
  const showFirst = () => { page = 0; show(); };
  const byText = new Intl.Collator("en", {numeric: true}).compare;
  for (const column of columns) {
    const heading = element(headings, "th", undefined, column[1]);
    element(heading, "button", column[0]).onclick = () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of headings.children) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      items.sort((one, other) => {
        const [a, b] = [cell(one, column), cell(other, column)];
        return (a === ".") - (b === ".") || sign * (column[1] === "number" ? a - b : byText(a, b));
      });
      showFirst();
    };
  }
  previous.onclick = () => { page -= 1; show(); };
  next.onclick = () => { page += 1; show(); };
  refreshers.push(showFirst);
  tables.push(show);
  show();
}

function addTables() {
  const [text, figure, name, outcome] = ["", "number", "name", "outcome"].map(kind => (heading, key) => [heading, kind, item => item[key]]);
  const rank = sample => ["fail", "unchecked", "pass"].indexOf(sample.status);
  addTable("samples", [...samples].sort((a, b) => (rank(a) > 0) - (rank(b) > 0) || b.flagged - a.flagged || rank(a) - rank(b)), [
    name("Sample", "name"), outcome("Status", "status"), figure("Depth", "depth"), figure("Contamination", "contamination"),
    name("Contaminant", "contaminant"), text("Findings", "kinds"), name("Person", "person"), text("Sex", "sex"), text("Ancestry", "ancestry"),
    ...CHECKS.map(check => outcome(`${check[0].toUpperCase()}${check.slice(1)} check`, `${check}_check`)),
    figure("Reads", "reads"), figure("Sites", "sites"), figure("Call rate", "call_rate"), figure("Heterozygosity", "heterozygosity"),
    text("Unchecked because", "unchecked_because"),
  ], () => true);
  const kinship = pair => number(pair.kinship) || 0;
  addTable("pairs", [...pairs].sort((a, b) => b.flagged - a.flagged || kinship(b) - kinship(a)), [
    name("Sample", "sample_a"), name("With", "sample_b"), text("Verdict", "verdict"), text("Degree", "degree"),
    text("Expected", "expected"), text("Status", "status"), text("Pedigree", "pedigree"), text("Its status", "pedigree_status"),
    figure("Kinship", "kinship"), figure("IBS0", "ibs0"), figure("Sites", "sites"), figure("LLR", "llr"),
  ], pair => pairs.length <= MOST_STRANGERS_PRINTED || pair.flagged || pair.verdict === "same" || pair.verdict === "related");
  if (pairs.length < DATA.all_pairs) {
    document.getElementById("pairs-note").textContent =
      `${pairs.length.toLocaleString("en")} of ${DATA.all_pairs.toLocaleString("en")} pairs: ` +
      `${DATA.has_all_kin ? "all" : "some"} that are related or should be, and some of the others.`;
  }
}

/** Without case and accents. Some letters have theirs built in. */
function plain(text) {
  const BUILT_IN = {ø: "o", ł: "l", đ: "d", ı: "i", ß: "ss", æ: "ae", œ: "oe"};
  return text.toLowerCase().normalize("NFKD").replace(/\p{M}/gu, "").replace(/[øłđıßæœ]/g, letter => BUILT_IN[letter]);
}

/** A whole name finds that sample alone, so that S1 need not bring S10. */
function search(event) {
  const wanted = plain(event.target.value.trim());
  const names = [...new Set([...samples.map(sample => sample.name), ...pairs.map(pair => pair.sample_b)])];
  const whole = names.filter(name => plain(name) === wanted);
  marked = wanted ? new Set(whole.length ? whole : names.filter(name => plain(name).includes(wanted))) : null;
  document.getElementById("found").textContent = marked ? `${marked.size} found` : "";
  for (const sample of samples.filter(isMarked)) marked.add(sample.names[1]);
  for (const refresh of refreshers) refresh();
}

function repaint() {
  if (typeof Chart !== "undefined") Object.values(Chart.instances).forEach(paint);
}

function setPrinting(value) {
  printing = value;
  for (const folded of document.querySelectorAll("details")) folded.open = value;
  for (const show of tables) show();
  repaint();
}

if (typeof Chart === "undefined") {
  element(document.getElementById("plots"), "p", "This snpdex was built without Chart.js, and so draws no plots.");
} else {
  addPlots();
}
addTables();
document.getElementById("search").oninput = search;
window.onbeforeprint = () => setPrinting(true);
window.onafterprint = () => setPrinting(false);
matchMedia("(prefers-color-scheme: dark)").onchange = repaint;
