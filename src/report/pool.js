// The plots and tables of `demux --report`.

const KINDS = ["singlet", "doublet", "fits no donor", "unassigned"];
const percent = (part, whole) => (100 * part / Math.max(whole, 1)).toFixed(1);
const allSinglets = DATA.donors.reduce((sum, donor) => sum + donor.singlets, 0);
const donors = DATA.donors.map(donor => ({...donor, names: [donor.name], share: percent(donor.singlets, allSinglets)}));
const pairs = DATA.pairs.map(pair => ({...pair, first: pair.names[0], second: pair.names[1],
  differing: percent(pair.differing, pair.sites), opposite: percent(pair.opposite, pair.sites)}));

function addCellsByDonor() {
  const bars = [...donors.map(donor => [donor.name, donor.singlets, COLOURS[0]]),
    ["doublet", DATA.doublets, COLOURS[1]], ["unassigned", DATA.unassigned, GREY]];
  const chart = addFigure("Cells by donor", "Two cells of one donor in a droplet look like one.", {
    type: "bar",
    data: {labels: bars.map(bar => bar[0]), datasets: [{data: bars.map(bar => bar[1]), backgroundColor: bars.map(bar => bar[2])}]},
    options: {scales: {x: {grid: {display: false}}, y: {title: {display: true, text: "Cells"}}}, plugins: {legend: {display: false}}},
  }, true);
  refreshers.push(() => {
    chart.data.datasets[0].backgroundColor = bars.map(([name, , fill]) => fill + (marked && !marked.has(name) ? "30" : ""));
    chart.update();
  });
}

function addPlots() {
  addCellsByDonor();
  addScatter({
    title: "Fit for each number of donors",
    caption: "How much better the donors explain a cell than a stranger would. It stops rising at the true number.",
    lacking: "no donor was learnt",
    items: DATA.fits.map(fit => ({...fit, names: []})),
    groups: {chosen: COLOURS[5], other: COLOURS[0]},
    place: fit => ({group: fit.donors === DATA.found ? "chosen" : "other", x: fit.donors, y: number(fit.fit)}),
    describe: fit => `${fit.donors} donors: ${fit.fit}`,
    x: {text: "Donors", ticks: {precision: 0}},
    y: {text: "Log likelihood ratio of a cell"},
  });
  addScatter({
    title: "Doublets",
    caption: "Above 0, two donors fit a droplet better than one. Of many cells, a share is drawn.",
    lacking: "there are no cells",
    items: DATA.cells.map(([kind, donor, sites, gain]) => ({kind, sites, gain, names: [donors[donor].name]})),
    groups: {[KINDS[1]]: COLOURS[1], [KINDS[2]]: COLOURS[3], [KINDS[3]]: GREY, [KINDS[0]]: COLOURS[0]},
    place: cell => ({group: KINDS[cell.kind], x: cell.sites, y: number(cell.gain)}),
    describe: cell => `${KINDS[cell.kind]}, most like ${cell.names[0]}`,
    x: {text: "Sites with molecules", min: 0},
    y: {text: "Log likelihood ratio"},
  });
  addScatter({
    title: "How the donors differ",
    caption: "Strangers differ at about half of the sites. A parent and a child are never opposite homozygotes.",
    lacking: "no two donors have cells at the same sites",
    items: pairs,
    groups: {pair: COLOURS[0]},
    place: pair => ({group: "pair", x: number(pair.opposite), y: number(pair.differing)}),
    describe: pair => pair.names.join(" and "),
    x: {text: "Opposite homozygotes (% of sites)", min: 0},
    y: {text: "Other genotypes (% of sites)", min: 0},
  });
}

function addTables() {
  addTable("Donors", "", [...donors], [
    nameColumn("Donor", "name"), textColumn("Genotypes", "genotypes"), figureColumn("Singlets", "singlets"),
    figureColumn("% of singlets", "share"), figureColumn("In doublets", "doublets"),
  ], () => true);
  addTable("Pairs", "At the sites where the cells show both genotypes. The most alike come first.", [...pairs].sort((a, b) => a.differing - b.differing), [
    nameColumn("Donor", "first"), nameColumn("With", "second"), figureColumn("Sites", "sites"),
    figureColumn("% differing", "differing"), figureColumn("% opposite", "opposite"),
  ], () => true);
}

start(addPlots, addTables, donors.map(donor => donor.names));
