// This script colours the destinations by their change, from one origin or from all.

const MEANINGS = {
  same: "The same: each path has its match on the other side.",
  better: "Better: every old path is matched or beaten.",
  worse: "Worse: every new path is matched or beaten by an old one.",
  mixed: "Mixed: each side has a path that the other cannot match.",
  gained: "Gained: there was no path before.",
  lost: "Lost: there is no path any more.",
};

const map = new BaseMap();
const places = new PlaceLayer(map, data.destinations);
const [marked, start] = [source({ x: [], y: [] }), source({ x: [], y: [] })];
const bothFronts = new BothFronts();
let [destination, rows] = [-1, []];

/** The chosen origin, or -1 for all. */
const origin = () => $("origin").selectedIndex - data.hasManyOrigins;
const signed = (value) => `${value > 0 ? "+" : ""}${numeral(value, Math.abs(value) < 1 ? 2 : 1)}`;
const tally = (counts) => data.verdicts.flatMap((verdict, at) => (counts[at] ? [`${numeral(counts[at])} ${verdict}`] : [])).join(", ");

/** List, by destination, the counts of its verdicts and the change in each measure. */
function readRows() {
  if (origin() < 0) return data.destinations.verdicts.map((counts, place) => ({ counts, changes: data.destinations.changes.map((own) => own[place]) }));
  const found = data.destinations.id.map(() => null);
  data.pairs.origin.forEach((own, pair) => {
    if (own !== origin()) return;
    const counts = data.verdicts.map((_, at) => Number(at === data.pairs.verdict[pair]));
    found[data.pairs.destination[pair]] = { counts, changes: data.pairs.changes.map((changes) => changes[pair]) };
  });
  return found;
}

/** The verdict of a pair, or the most common one apart from `same` among the pairs of a destination. */
function verdictOf({ counts }) {
  const most = Math.max(...counts.slice(1));
  return data.verdicts[most ? counts.indexOf(most, 1) : 0];
}

function describe(place) {
  if (!rows[place]) return "no path";
  const changes = data.measures.flatMap(({ name, unit, scale }, measure) => {
    const change = rows[place].changes[measure];
    return change ? [`${name.toLowerCase()} ${signed(change / scale)} ${unit}`.trim()] : [];
  });
  return [origin() < 0 ? tally(rows[place].counts) : verdictOf(rows[place]), ...changes].join("; ");
}

function colourPlaces() {
  const measure = $("colour").selectedIndex;
  const byVerdict = (row) => (row ? base.verdicts[verdictOf(row)] : BLANK);
  const used = (colours, verdicts) => verdicts.map((verdict) => [base.verdicts[verdict], verdict]).filter(([colour]) => colours.includes(colour));
  if (measure === data.measures.length) {
    const colours = rows.map(byVerdict);
    places.paint(colours, base.verdicts.same);
    return showLegend(origin() < 0 ? "Most common change" : "Verdict", used(colours, data.verdicts));
  }
  const { name, unit, scale } = data.measures[measure];
  const values = rows.map((row) => (row && row.changes[measure] !== null ? row.changes[measure] / scale : null));
  const classes = new ChangeScale(values, signed, { moreIsBetter: false });
  const isAlone = (row) => row && ["gained", "lost"].includes(verdictOf(row));
  const colours = values.map((value, place) => (value !== null ? classes.colourOf(value) : isAlone(rows[place]) ? byVerdict(rows[place]) : BLANK));
  places.paint(colours, base.verdicts.same);
  const title = `${origin() < 0 ? "Mean change" : "Change"} in least ${name.toLowerCase()}${unit && ` (${unit})`}`;
  showLegend(title, [...classes.entries, ...used(colours, ["gained", "lost"])]);
}

function showPair() {
  $("pair").hidden = destination < 0;
  $("hint").hidden = destination >= 0;
  marked.data = asPoints(destination < 0 ? [] : [data.destinations.xy[destination]]);
  if (destination < 0) return;
  $("destination").textContent = `To ${data.destinations.name[destination]}`;
  bothFronts.show(origin(), destination);
  const row = rows[destination];
  const absent = row && !bothFronts.paths.length ? " This page has none of its paths." : "";
  $("verdict").textContent = origin() < 0 ? `From all origins: ${describe(destination)}. Choose an origin to see both fronts.`
    : row ? MEANINGS[verdictOf(row)] + absent : "Neither side has a path.";
}

function refresh() {
  rows = readRows();
  const counts = data.verdicts.map((_, at) => rows.reduce((sum, row) => sum + (row?.counts[at] ?? 0), 0));
  $("tally").textContent = `Pairs: ${tally(counts) || "none"}.`;
  start.data = asPoints(data.origins.xy[origin()] ?? []);
  colourPlaces();
  showPair();
}

function choose(place) {
  destination = place;
  showPair();
  if (place >= 0) reveal($("pair"));
}

async function begin() {
  map.figure.scatter({ ...POINTS, source: marked, size: 18, fill_alpha: 0, line_color: INK, line_width: 3 });
  map.figure.scatter({ ...POINTS, source: start, marker: "square", size: 13, fill_color: BLANK, line_color: INK, line_width: 3 });
  $("origin").append(...[...(data.hasManyOrigins ? ["all origins"] : []), ...data.origins.name].map((name) => new Option(name)));
  $("colour").append(...[...data.measures.map(({ name }) => name.toLowerCase()), "verdict"].map((name) => new Option(name)));
  for (const id of ["origin", "colour"]) $(id).addEventListener("change", refresh);
  connectSearch(data.destinations, describe, (place) => {
    choose(place);
    if (!map.inView([data.destinations.xy[place]]).length) map.look(data.destinations.xy[place], map.resolution);
  });

  const everything = () => [...data.destinations.xy, ...data.origins.xy.flat()];
  refresh();
  if (rows.length === 1) choose(0);
  map.fit(everything());
  await showFigure(bothFronts.figure, $("scatter"));
  await map.show({
    everything,
    choose: (point, reach) => choose(places.at(point, reach)),
    describe: (point, reach) => {
      const place = places.at(point, reach);
      return place < 0 ? null : `${data.destinations.name[place]}: ${describe(place)}`;
    },
  });
  document.body.dataset.ready = "true";
}

begin();
