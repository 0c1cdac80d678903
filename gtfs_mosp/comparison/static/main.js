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

/** Of a station's stops, one that changed comes first. */
const stations = new Stations(data.destinations, (place) => (!isReached(place) ? 2 : Number(rows[place].verdict === "same")));

/** The chosen origin, or -1 for all. */
const origin = () => $("origin").selectedIndex - data.hasManyOrigins;
const tally = (counts) => data.verdicts.flatMap((verdict, at) => (counts[at] ? [`${numeral(counts[at])} ${verdict}`] : [])).join(", ");

/** List, by destination, its verdict, the counts of its pairs' verdicts, and the change in each measure. */
function readRows() {
  const row = ({ verdict, changes }, at, counts) => {
    const found = { counts, verdict: data.verdicts[verdict[at]], changes: changes.map((own) => own[at]) };
    return { ...found, isUnreached: found.verdict === "same" && found.changes.every((change) => change === null) };
  };
  if (origin() < 0) return data.destinations.verdicts.map((counts, place) => row(data.destinations, place, counts));
  const found = data.destinations.id.map(() => null);
  data.pairs.origin.forEach((own, pair) => {
    if (own === origin()) found[data.pairs.destination[pair]] = row(data.pairs, pair, data.verdicts.map((_, at) => Number(at === data.pairs.verdict[pair])));
  });
  return found;
}

const isReached = (place) => rows[place]?.isUnreached === false;

function describe(place) {
  if (!isReached(place)) return "no path";
  const changes = data.measures.flatMap(({ name, unit }, measure) => {
    const change = rows[place].changes[measure];
    return change ? [`${name.toLowerCase()} ${signedChange(change, unit)}`] : [];
  });
  return [origin() < 0 ? tally(rows[place].counts) : rows[place].verdict, ...changes].join("; ");
}

/** A verdict has no size, so beside it the largest changes are those of the first measure that has any. */
function colourPlaces() {
  const chosen = $("colour").selectedIndex - 1;
  const measure = chosen >= 0 ? chosen : Math.max(0, data.measures.findIndex((_, at) => rows.some((row) => row?.changes[at])));
  const { phrase, unit } = data.measures[measure];
  const count = (place, verdict) => rows[place]?.counts[data.verdicts.indexOf(verdict)] ?? 0;
  const reachOf = (place) => Math.sign(count(place, "gained") - count(place, "lost"));
  const breaks = (origin() < 0 ? data.destinations : data.pairs).breaks[measure];
  const scale = new ChangeScale(rows.map((row) => row?.changes[measure] ?? null), breaks, { unit, moreIsBetter: false, reachOf });
  showLargest(scale.gains, data.destinations, ` in the ${phrase}`, describe, goTo);
  if (chosen >= 0) {
    places.paint(scale.colours, base.verdicts.same);
    return showLegend(`${origin() < 0 ? "Mean change" : "Change"} in the ${phrase}`, scale.entries);
  }
  const colours = rows.map((row, place) => (isReached(place) ? base.verdicts[row.verdict] : BLANK));
  places.paint(colours, base.verdicts.same);
  const entries = ["gained", "better", "same", "mixed", "worse", "lost"].map((verdict) => [base.verdicts[verdict], verdict]);
  showLegend(origin() < 0 ? "Most common change" : "Verdict", [...entries, [BLANK, "no path"]].filter(([colour]) => colours.includes(colour)));
}

function showPair() {
  $("pair").hidden = destination < 0;
  $("hint").hidden = destination >= 0;
  marked.data = asPoints(destination < 0 ? [] : [data.destinations.xy[destination]]);
  if (destination < 0) return;
  $("destination").textContent = `To ${data.destinations.name[destination]}`;
  stations.show(destination);
  bothFronts.show(origin(), destination);
  $("what-changed").textContent = bothFronts.story;
  const row = rows[destination];
  const absent = row && !bothFronts.paths.length ? " This page has none of its paths." : "";
  $("verdict").textContent = origin() < 0 ? `From all origins: ${describe(destination)}. Choose an origin to see both fronts.`
    : isReached(destination) ? MEANINGS[row.verdict] + absent : "Neither side has a path.";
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

function goTo(place) {
  choose(place);
  if (!map.inView([data.destinations.xy[place]]).length) map.look(data.destinations.xy[place], map.resolution);
}

async function begin() {
  map.figure.scatter({ ...POINTS, source: marked, size: 18, fill_alpha: 0, line_color: INK, line_width: 3 });
  map.figure.scatter({ ...POINTS, source: start, marker: "square", size: 13, fill_color: BLANK, line_color: INK, line_width: 3 });
  $("origin").append(...[...(data.hasManyOrigins ? ["all origins"] : []), ...data.origins.name].map((name) => new Option(name)));
  $("colour").append(...["verdict", ...data.measures.map(({ name }) => name.toLowerCase())].map((name) => new Option(name)));
  for (const id of ["origin", "colour"]) $(id).addEventListener("change", refresh);
  stations.connect(describe, goTo);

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
      return place < 0 ? null : `${data.destinations.familiar[place]}: ${describe(place)}`;
    },
  });
  document.body.dataset.ready = "true";
}

begin();
