// What each report's own script builds its plots and tables with. Every name reaches the page as text, never as markup.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const ROWS_ON_A_PAGE = 25;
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

/** One of the style sheet's, which follow the scheme. */
function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** NaN for the "." of a table, and for null. */
function number(cell) {
  return cell === null || cell === undefined || cell === "" ? NaN : Number(cell);
}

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

const [textColumn, figureColumn, nameColumn, outcomeColumn] =
  ["", "number", "name", "outcome"].map(kind => (heading, key) => [heading, kind, item => item[key]]);

/** Each column is its heading, its class, and what it shows of an item. On paper there are all rows that `isPrinted`. */
function addTable(title, note, items, columns, isPrinted) {
  const cell = (item, column) => String(column[2](item) ?? "") || ".";
  columns = columns.filter(column => items.some(item => cell(item, column) !== "."));
  element(document.getElementById("tables"), "h2", title);
  if (note) element(document.getElementById("tables"), "p", note, "note");
  const parent = element(document.getElementById("tables"), "div");
  parent.id = title.toLowerCase();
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

/** Without case and accents. Some letters have theirs built in. */
function plain(text) {
  const BUILT_IN = {ø: "o", ł: "l", đ: "d", ı: "i", ß: "ss", æ: "ae", œ: "oe"};
  return text.toLowerCase().normalize("NFKD").replace(/\p{M}/gu, "").replace(/[øłđıßæœ]/g, letter => BUILT_IN[letter]);
}

/** A whole name finds that sample alone, so that S1 need not bring S10. */
function search(typed, spellings) {
  const wanted = plain(typed.trim());
  const names = [...new Set(spellings.map(([first]) => first))];
  const whole = names.filter(name => plain(name) === wanted);
  marked = wanted ? new Set(whole.length ? whole : names.filter(name => plain(name).includes(wanted))) : null;
  document.getElementById("found").textContent = marked ? `${marked.size} found` : "";
  for (const [first, other] of spellings) if (other && marked?.has(first)) marked.add(other);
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

/** `spellings` has each name that can be found, and any other that it goes by. */
function start(addPlots, addTables, spellings) {
  if (typeof Chart === "undefined") {
    element(document.getElementById("plots"), "p", "This snpdex was built without Chart.js, and so draws no plots.");
  } else {
    addPlots();
  }
  addTables();
  document.getElementById("search").oninput = event => search(event.target.value, spellings);
  window.onbeforeprint = () => setPrinting(true);
  window.onafterprint = () => setPrinting(false);
  matchMedia("(prefers-color-scheme: dark)").onchange = repaint;
}
