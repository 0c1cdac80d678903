// This script holds the state of the paths page, and connects its controls.

const SMALL_MAP_PX = 500;
const LEGIBLE_PATH_PX = 70;
const UNKNOWN = "#9aa5b1";

/** `isPicked` says that the reader chose the path. Otherwise it is the best one within the filters. */
const state = { origin: 0, destination: -1, path: -1, isPicked: false, limits: {}, showAll: false, axesChosen: false };
const passes = (path) => Object.entries(state.limits).every(([column, most]) => value(column, path) <= most);

/** For each destination: its paths from the origin, and the best of them within the filters. */
let fronts = [];
let best = [];

const map = new BaseMap();
const places = new PlaceLayer(map, data.destinations);
const pathLayer = new PathLayer(map);
const frontPlot = new FrontPlot($("scatter"));
const stations = new Stations(data.destinations, (stop) => [best[stop] < 0, value($("colour").value, best[stop]), value("time_s", best[stop])]);

// The map.

function colourDestinations() {
  const measure = measures[$("colour").value];
  const { column, scale } = measure;
  best = fronts.map((front) => bestPath(front.filter(passes), column));
  // The classes also span the values without other filters, so that what a filter costs shows as a change of colour.
  const unfiltered = fronts.map((front) => bestPath(front, column));
  const amounts = [...best, ...unfiltered].filter((path) => path >= 0).map((path) => value(column, path))
    .filter((amount) => amount < Infinity && amount <= (state.limits[column] ?? Infinity));
  const classes = new ColourScale(amounts.map((amount) => amount / scale), (amount) => figureOf(column, amount));
  const colours = best.map((path) => (path < 0 ? BLANK : classes.colourOf(value(column, path) / scale) ?? UNKNOWN));
  places.paint(colours);
  const others = [[UNKNOWN, "unknown"], [BLANK, "out of reach"]].filter(([colour]) => colours.includes(colour));
  showLegend(title(measure), [...classes.entries, ...others]);
  $("legend").append(...vehicleKeys());
  $("reach").textContent = `${numeral(best.filter((path) => path >= 0).length)} of ${counted(best.length, "destination")} within reach`;
}

function describeBest(destination) {
  const [column, path] = [$("colour").value, best[destination]];
  if (path < 0) return "out of reach";
  return column === "transfers" ? counted(value(column, path), "transfer") : format(column, value(column, path));
}

/** The origin's point is known only from a path that starts there. */
function originPoint() {
  const path = state.path >= 0 ? state.path : fronts.flat().find((one) => legsOf(one).length);
  return path === undefined ? undefined : legsOf(path)[0]?.line[0];
}

function drawPath() {
  const legs = state.path < 0 ? [] : legsOf(state.path);
  const end = ({ name, outlines }, index, point) => ({ name: name[index], outline: outlines[index], point });
  pathLayer.draw(
    legs, end(data.origins, state.origin, originPoint()),
    end(data.destinations, state.destination, data.destinations.xy[state.destination]));
  places.fade(legs.length > 0);
}

/** List the points of the origin and of the destinations that it reaches, or of all if it reaches none. */
function reachedPoints() {
  const every = fronts.map((_, destination) => destination);
  const reached = every.filter((destination) => fronts[destination].length);
  return [originPoint(), ...(reached.length ? reached : every).flatMap((destination) => places.pointsOf(destination))].filter(Boolean);
}

/** Show the bulk of what is reached, since a few far stations would shrink a city to a speck. */
function showBulk() {
  const points = reachedPoints();
  if (fronts.length < 1000) return map.fit(points);
  const [xs, ys] = [0, 1].map((axis) => ascending(along(axis)(points)));
  map.fit([points[0], ...[0.015, 0.985].map((share) => [quantile(xs, share), quantile(ys, share)])]);
}

// The chosen destination and path.

function choosePath(path, isPicked = false) {
  Object.assign(state, { path, isPicked });
  drawPath();
  showFront();
}

/** Choose a path that the reader picked, and move the map if some of it is out of view. */
function pickPath(path) {
  choosePath(path, true);
  const points = pointsOfPath(path);
  if (map.inView(points).length < points.length) map.fit(points);
}

function pickFromList(path) {
  pickPath(path);
  reveal(document.querySelector(".chosen"));
}

/** The list above the plot changes its height, so the panel scrolls to keep the plot under the pointer. */
function pickFromPlot(path) {
  const top = () => $("plot").getBoundingClientRect().top;
  const before = top();
  pickPath(path);
  $("panel").scrollTop += top() - before;
}

/** Open a destination's front at the path that gives it its colour, and scroll the panel to that. */
function chooseDestination(destination) {
  Object.assign(state, { destination, showAll: false });
  choosePath(best[destination] ?? -1);
  if (destination >= 0) reveal($("front"), document.querySelector(".chosen") ?? $("count"));
}

function goToDestination(destination) {
  chooseDestination(destination);
  const shown = fronts[destination].filter((path) => isShortlisted(path) || path === state.path).slice(0, MOST_LISTED);
  map.fit([...places.pointsOf(destination), ...shown.flatMap(pointsOfPath)]);
}

/** Choose the destination at a point. A small map zooms in if the path would be too short to read. */
function chooseAt(point, reach) {
  if (fronts.length === 1) return;
  chooseDestination(places.at(point, reach));
  if (state.path < 0 || map.size[0] > SMALL_MAP_PX) return;
  const points = pointsOfPath(state.path);
  const spans = [0, 1].map((axis) => extent(along(axis)(points))).map(([low, high]) => (high - low) / map.resolution);
  if (Math.max(...spans) < LEGIBLE_PATH_PX) map.fit(points);
}

// Controls.

/** Colour the map anew. A path that the reader picked stays for as long as it meets the filters. */
function refresh() {
  colourDestinations();
  const stays = state.isPicked && passes(state.path);
  choosePath(stays ? state.path : best[state.destination] ?? -1, stays);
}

function connectControls() {
  $("origin").append(...data.origins.name.map((name, index) => new Option(name, index)));
  $("origin-row").hidden = data.origins.name.length < 2;
  for (const id of ["colour", "x-axis", "y-axis"]) {
    $(id).append(...data.measures.map((measure) => new Option(title(measure), measure.column)));
  }
  addFilters();

  $("origin").addEventListener("change", () => {
    Object.assign(state, { origin: Number($("origin").value), isPicked: false });
    fronts = frontsFrom(state.origin);
    refresh();
    const start = [originPoint()].filter(Boolean);
    if (map.inView(start).length < start.length) showBulk();
  });
  $("colour").addEventListener("change", refresh);
  $("axes").addEventListener("change", () => {
    state.axesChosen = true;
    showFront();
  });
  $("more").addEventListener("click", () => {
    state.showAll = !state.showAll;
    if (state.showAll || state.path < 0 || isShortlisted(state.path)) showFront();
    else choosePath(best[state.destination]);
    if (state.showAll) reveal($("more"), $("others").firstChild);
  });
  stations.connect(describeBest, goToDestination);
}

async function start() {
  connectControls();
  fronts = frontsFrom(state.origin);
  refresh();
  if (fronts.length === 1) goToDestination(0);
  else showBulk();
  await frontPlot.show(pickFromPlot);
  await map.show({
    everything: reachedPoints,
    choose: chooseAt,
    describe: (point, reach) => {
      const destination = places.at(point, reach);
      return destination < 0 ? null : `${data.destinations.name[destination]}: ${describeBest(destination)}`;
    },
  });
  document.body.dataset.ready = "true";
}

start();
