// This script fills a band for each amount of the first budget, and hatches one other area over them.

const OVERLAY = "#d1005d";
const HATCHED = `repeating-linear-gradient(135deg, ${OVERLAY} 0 2px, #fff 2px 4px)`;

const map = new BaseMap();
const [bands, overlay, origin] = [source({ xs: [], ys: [], fill: [] }), source({ xs: [], ys: [] }), source({ x: [], y: [] })];
const edge = source(asLines([]));
const chosen = data.budgets.map(([, amounts]) => amounts.at(-1));
let [shown, laidOver] = [[], []];

const rowOf = (set) => $("origin").selectedIndex * data.sets.length + set;
const areaOf = (set) => decodePolygon(data.areas[rowOf(set)]);

function refresh() {
  const isShown = (amounts) => amounts.every((amount, budget) => (budget ? amount === chosen[budget] : amount <= chosen[0]));
  const sets = data.sets.flatMap((amounts, set) => (isShown(amounts) ? [set] : []));
  const laid = $("overlay").selectedIndex ? [$("overlay").selectedIndex - 1] : [];
  shown = sets.map((set, band) => ({ label: data.labels[set], area: areaOf(set), colour: data.colours[band] }));

  // Each band has those within it as holes, so that no colour shows through another.
  const rings = shown.map(({ area }, band) => [[...area.flat(), ...(shown[band - 1]?.area.flat() ?? [])]]);
  bands.data = { ...asPolygons(rings), fill: shown.map(({ colour }) => colour) };
  laidOver = laid.map((set) => ({ label: data.labels[set], area: areaOf(set) }));
  overlay.data = asPolygons(laidOver.map(({ area }) => area));
  edge.data = asLines(laidOver.flatMap(({ area }) => area.flat()));
  origin.data = asPoints(data.origins[$("origin").selectedIndex].xy);
  showLegend("Within", [...shown.map(({ colour, label }) => [colour, label]), ...laid.map((set) => [HATCHED, data.labels[set]])]);
  fillTable($("areas"), ["Within", "km²"], [...sets, ...laid].map((set) => [data.labels[set], numeral(data.km2[rowOf(set)], 1)]));
}

function addControls(everything) {
  $("preposition").textContent = data.preposition;
  $("origin").append(...data.origins.map(({ name }) => new Option(name)));
  $("origin-row").hidden = data.origins.length < 2;
  $("origin").addEventListener("change", () => {
    refresh();
    map.fit(everything());
  });
  $("choices").append(...data.budgets.map(([name, amounts], budget) => budgetSlider(name, amounts, (amount) => {
    chosen[budget] = amount;
    refresh();
  })));
  $("overlay").append(...["nothing", ...data.labels].map((label) => new Option(label)));
  $("overlay").addEventListener("change", refresh);
}

async function start() {
  map.figure.multi_polygons({ ...SHAPES, source: bands, fill_color: field("fill"), fill_alpha: 0.65, line_color: null });
  // The pale fill and the white edge set the overlay off from every colour of the bands.
  map.figure.multi_polygons({
    ...SHAPES, source: overlay, fill_color: BLANK, fill_alpha: 0.2, line_color: null,
    hatch_pattern: "/", hatch_color: OVERLAY, hatch_scale: 22, hatch_weight: 1,
  });
  for (const [line_color, line_width] of [[BLANK, 5], [OVERLAY, 2.5]]) map.figure.multi_line({ ...LINES, source: edge, line_color, line_width });
  map.figure.scatter({ ...POINTS, source: origin, size: 14, fill_color: BLANK, line_color: INK, line_width: 3 });

  const everything = () => [...areaOf(data.sets.length - 1).flat(2), ...data.origins[$("origin").selectedIndex].xy];
  addControls(everything);
  refresh();
  map.fit(everything());
  await map.show({
    everything,
    choose: () => {},
    describe: (point) => [...new Set([shown, laidOver].map((areas) => areas.find(({ area }) => contains(area, point))?.label))].filter(Boolean).join("\n"),
  });
  document.body.dataset.ready = "true";
}

start();
