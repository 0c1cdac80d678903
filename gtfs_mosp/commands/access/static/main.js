// This script colours the zones by the chosen measure, and tells of everyone and of the chosen zone.

const MOST_OUTLINED = 1500;

const map = new BaseMap();
const opacities = data.zones.id.map((_, place) => (data.zones.people?.[place] === 0 ? data.palette.faded : 1));
const places = new PlaceLayer(map, data.zones, { areZones: true, opacities });
const emptyEntry = opacities.includes(data.palette.faded) ? [["#f2f3f4", data.palette.nobody]] : [];
const marked = { area: source({ xs: [], ys: [] }), dot: source({ x: [], y: [] }) };
const scales = new Map();
let zone = -1;

const figure = (value) => (value === null ? "–" : threeDigits(value));
const hasNone = (measure, value) => value === null || (measure.nearest === null && value === 0);

/** Word a zone's value, or in a comparison both values and the change. */
function describeZone(measure, place) {
  if (!measure.before) return write(measure, measure.values[place]);
  const [before, after] = [measure.before[place], measure.values[place]];
  const change = measure.changes[place] ? ` (${signedChange(measure.changes[place])})` : "";
  return `${write(measure, before)} → ${write(measure, after)}${change}`;
}

function write(measure, value) {
  if (measure.nearest !== null) return value === null ? "out of reach" : `${figure(value)} min`;
  return figure(value);
}

/** Unless they are fitted, the classes span all budgets, so that a tighter one shows as a change of colour. */
function scaleOf(chosen) {
  const [{ opportunity, nearest }, isFitted] = [chosen, $("fitted").checked];
  const key = isFitted ? chosen : JSON.stringify([opportunity, nearest]);
  if (!scales.has(key)) {
    const related = isFitted ? [chosen] : data.measures.filter((measure) => measure.opportunity === opportunity && measure.nearest === nearest);
    const values = related.flatMap((measure) => measure.values.filter((value) => !hasNone(measure, value)));
    scales.set(key, new ColourScale(values, figure));
    if (nearest === null) scales.get(key).colours.reverse(); // The best is yellow, and here that is the most.
  }
  return scales.get(key);
}

function colourZones(measure) {
  const scale = scaleOf(measure);
  const colours = measure.values.map((value) => (hasNone(measure, value) ? BLANK : scale.colourOf(value)));
  places.paint(colours);
  const none = colours.includes(BLANK) ? [[BLANK, measure.nearest === null ? "none" : "out of reach"]] : [];
  const entries = measure.nearest === null ? scale.entries.reverse() : scale.entries;
  showLegend(capitalised(measure.unit), [...entries, ...none, ...emptyEntry]);
}

function colourChanges(measure) {
  const { changes, breaks, before, values, nearest } = measure;
  const reachOf = (place) => (before[place] === null) - (values[place] === null);
  const scale = new ChangeScale(changes, breaks, { unit: nearest === null ? "" : "min", moreIsBetter: nearest === null, reachOf });
  places.paint(scale.colours, base.verdicts.same);
  showLegend(`Change in ${measure.unit}`, [...scale.entries, ...emptyEntry]);
  showLargest(scale.gains, data.zones, data.zones.people ? " where people live" : "", (place) => describeZone(measure, place), goToZone);
}

/** Lead with those who change clearly, since many change by an amount that nobody would notice. */
function showWinners({ title, indicators }) {
  const [everyone, whom] = [indicators[0], data.zones.people ? "people" : "zones"];
  const share = (row, column) => percent(row[column] / (row.population || 1));
  const shares = (prefix, adverb) => `${share(everyone, `${prefix}winners`)} of ${whom} ${adverb}gain and ${share(everyone, `${prefix}losers`)} ${adverb}lose`;
  $("measure").textContent = title;
  $("headline").textContent = data.threshold ? `${shares("clear_", "clearly ")}, by at least ${data.threshold}.` : `${shares("", "")}.`;
  $("spread").textContent = [
    data.threshold && `Counting every change, however small, ${shares("", "")}.`,
    !data.zones.people && "The population is unknown, so each zone counts once.",
  ].filter(Boolean).join(" ");
  const [prefix, ...titles] = data.threshold ? ["clear_", "Clear winners", "Clear losers"] : ["", "Winners", "Losers"];
  $("indicators").hidden = false;
  fillTable($("indicators"), ["", ...titles, "Mean before", "Mean after"], indicators.map((row) => (
    [row.group, share(row, `${prefix}winners`), share(row, `${prefix}losers`), figure(row.mean_before), figure(row.mean_after)])));
}

function showSpread(measure) {
  const sorted = ascending(measure.values.filter((value) => value !== null));
  const without = measure.values.filter((value) => hasNone(measure, value)).length;
  $("measure").textContent = measure.title;
  $("spread").textContent = [
    sorted.length && `Zones range from ${figure(sorted[0])} to ${write(measure, sorted.at(-1))}.`,
    without && `${counted(without, "zone")} ${without === 1 ? "has" : "have"} none.`,
    measure.indicators.length && "The table is weighted by population.",
  ].filter(Boolean).join(" ");

  const ratio = (value) => (value === null ? "–" : value.toFixed(2));
  const columns = [["mean", "Mean", figure], ["p50", "Median", figure], ["share_none", "None", percent], ["gini", "Gini", ratio], ["palma", "Palma", ratio]]
    .filter(([key]) => measure.indicators.some((row) => row[key] !== null));
  $("indicators").hidden = !measure.indicators.length;
  fillTable($("indicators"), ["", ...columns.map(([, title]) => title)],
    measure.indicators.map((row) => [row.group, ...columns.map(([key, , format]) => format(row[key]))]));
}

/** List the chosen zone's value, and what it would be with each other amount of one budget. */
function showZone(chosen) {
  $("zone").hidden = zone < 0;
  $("hint").hidden = zone >= 0;
  const polygon = places.polygons.get(zone);
  marked.area.data = asPolygons(polygon ? [polygon] : []);
  marked.dot.data = asPoints(zone >= 0 ? [data.zones.xy[zone]] : []);
  if (zone < 0) return;
  const { id, familiar: name, people } = data.zones;
  $("zone-name").textContent = `${name[zone]}: ${describeZone(chosen, zone)}`;
  $("zone-people").textContent = [id[zone] !== name[zone] && id[zone], people && `${numeral(people[zone], 0)} people`].filter(Boolean).join(" · ");
  const rows = Object.keys(chosen.within).flatMap((budget) => data.measures
    .filter((measure) => measure !== chosen && isChosen(measure, budget))
    .map((measure) => [`${budget.replaceAll("_", " ")} ${writeBudget(budget, measure.within[budget])}`, describeZone(measure, zone)]));
  $("zone-values").hidden = !rows.length;
  fillTable($("zone-values"), ["With another budget", ""], rows);
}

function refresh() {
  const measure = chosenMeasure();
  for (const show of measure.before ? [colourChanges, showWinners] : [colourZones, showSpread]) show(measure);
  showZone(measure);
}

function chooseZone(index) {
  zone = index;
  showZone(chosenMeasure());
  if (zone >= 0) reveal($("zone"));
}

function goToZone(index) {
  chooseZone(index);
  if (!map.inView([data.zones.xy[index]]).length) map.look(data.zones.xy[index], map.resolution);
}

async function start() {
  const outline = { fill_alpha: 0, line_color: INK, line_width: 3 };
  map.figure.multi_polygons({ ...SHAPES, source: marked.area, ...outline });
  map.figure.scatter({ ...POINTS, source: marked.dot, size: 30, ...outline });
  if (places.polygons.size > MOST_OUTLINED) places.areaGlyph.line_alpha = 0;

  const valueAt = (index) => describeZone(chosenMeasure(), index);
  const everything = () => data.zones.xy.flatMap((_, index) => places.pointsOf(index));
  addChoices(refresh);
  $("fitted").parentElement.hidden = Boolean(data.measures[0].before);
  $("fitted").addEventListener("change", refresh);
  const { id, name, familiar } = data.zones;
  connectSearch({ id, name: name.map((own, index) => (own === familiar[index] ? own : `${familiar[index]} (${own})`)) }, valueAt, goToZone);
  refresh();
  map.fit(everything());
  await map.show({
    everything,
    choose: (point, reach) => chooseZone(places.at(point, reach)),
    describe: (point, reach) => {
      const index = places.at(point, reach);
      return index < 0 ? null : `${data.zones.familiar[index]}: ${valueAt(index)}`;
    },
  });
  document.body.dataset.ready = "true";
}

start();
