"use strict";
// This script holds the state and controls of the page. Text from feeds only becomes text nodes.

const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const FILTERS = { transfers: "Most transfers", walk_m: "Most walk", fare: "Most fare" };
const MOST_LISTED = 200;
const UNREACHED = "#ffffff";

const measures = Object.fromEntries(data.measures.map((measure) => [measure.column, measure]));
const state = { origin: 0, destination: -1, path: -1, limits: {} };

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function points(steps) {
  const line = [[steps[0], steps[1]]];
  for (let at = 2; at < steps.length; at += 2) {
    line.push([line.at(-1)[0] + steps[at], line.at(-1)[1] + steps[at + 1]]);
  }
  return line;
}

const asLines = (lines) => ({ xs: lines.map((l) => l.map((p) => p[0])), ys: lines.map((l) => l.map((p) => p[1])) });
const asPoints = (list) => ({ x: list.map((p) => p[0]), y: list.map((p) => p[1]) });

// Values. An unknown fare is null, and ranks below every known one.

const value = (column, path) => data.paths.values[column][path] ?? Infinity;
const title = ({ name, unit }) => (unit ? `${name} (${unit})` : name);

function format(column, amount) {
  const { unit, scale } = measures[column];
  if (amount === Infinity) return "fare unknown";
  const digits = column === "fare" && !Number.isInteger(amount) ? 2 : 0;
  const number = (amount / scale).toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: Math.max(digits, 1) });
  return unit ? `${number}\u00a0${unit}` : number;
}

const passes = (path) => Object.entries(state.limits).every(([column, most]) => value(column, path) <= most);

/** The paths of the current origin, by destination. */
let fronts = [];

function groupPaths() {
  fronts = data.destinations.id.map(() => []);
  data.paths.destination.forEach((destination, path) => {
    if (data.paths.origin[path] === state.origin) fronts[destination].push(path);
  });
}

function legsOf(path) {
  return data.pathLegs.slice(data.firstLeg[path], data.firstLeg[path + 1]).map((index) => {
    const leg = Object.fromEntries(Object.entries(data.legs).map(([name, column]) => [name, column[index]]));
    const [from, to] = [data.stops[leg.from], data.stops[leg.to]];
    const links = leg.route < 0 ? [] : data.links.slice(leg.link, leg.link + leg.n_links);
    const line = [from.slice(1), ...links.flatMap(points), to.slice(1)];
    return { ...leg, from: from[0], to: to[0], route: data.routes[leg.route], line };
  });
}

// The map.

const map = new MapPlot($("map"), asLines(data.backdrop.map(points)));
let best = [];

function shade(index, classes) {
  return data.ramp[Math.round((index * (data.ramp.length - 1)) / (classes - 1))];
}

function colourDestinations() {
  const measure = measures[$("colour").value];
  const { column, scale, bounds } = measure;
  best = fronts.map((front) => front.filter(passes).reduce((least, path) => Math.min(least ?? Infinity, value(column, path)), null));
  const fill = best.map((amount) => {
    if (amount === null) return UNREACHED;
    return amount === Infinity ? "#9aa5b1" : shade(bounds.filter((bound) => amount / scale > bound).length, bounds.length + 1);
  });
  const size = fill.length < 200 ? 13 : $("map").clientWidth < 600 || fill.length > 3000 ? 5.5 : 8;
  map.destinations.data = {
    ...asPoints(data.destinations.xy), fill,
    edge: fill.map((colour) => (colour === UNREACHED ? "#9aa5b1" : "#00000066")),
    size: fill.map((colour) => (colour === UNREACHED ? size * 0.6 : size)),
  };
  const reached = best.filter((amount) => amount !== null).length;
  $("reach").textContent = `${reached.toLocaleString("en")} of ${best.length.toLocaleString("en")} destinations within reach`;

  const entries = [...bounds.map((bound) => `up to ${bound.toLocaleString("en")}`), `over ${bounds.at(-1).toLocaleString("en")}`]
    .map((text, index, all) => [shade(index, all.length), text]);
  if (best.includes(Infinity)) entries.push(["#9aa5b1", "unknown"]);
  entries.push([UNREACHED, "out of reach"]);
  $("legend").replaceChildren(
    element("strong", {}, title(measure)),
    ...entries.map(([colour, text]) => element("div", {}, element("i", { style: `background:${colour}` }), text)));
}

function drawPath() {
  const legs = state.path < 0 ? [] : legsOf(state.path);
  const rides = legs.filter((leg) => leg.route);
  map.rides.data = { ...asLines(rides.map((leg) => leg.line)), color: rides.map((leg) => leg.route.color) };
  map.walks.data = asLines(legs.filter((leg) => !leg.route).map((leg) => leg.line));
  map.changes.data = asPoints(rides.slice(1).filter((leg) => !leg.stay_seated).map((leg) => leg.line[0]));
  map.dots.glyph.setv({ fill_alpha: legs.length ? 0.55 : 1, line_alpha: legs.length ? 0.3 : 1 });

  const any = state.path < 0 ? fronts.find((front) => front.length)?.[0] : state.path;
  const ends = any === undefined ? [] : [[legsOf(any)[0].line[0], "star", 24]];
  if (state.destination >= 0) ends.push([data.destinations.xy[state.destination], "square", 14]);
  map.ends.data = { ...asPoints(ends.map((end) => end[0])), marker: ends.map((end) => end[1]), size: ends.map((end) => end[2]) };
}

function showTip(destination, x, y) {
  $("tip").hidden = destination < 0;
  $("map").style.cursor = destination < 0 ? "" : "pointer";
  if (destination < 0) return;
  const amount = best[destination] === null ? "out of reach" : format($("colour").value, best[destination]);
  $("tip").textContent = `${data.destinations.name[destination]}: ${amount}`;
  Object.assign($("tip").style, { left: `${Math.min(x + 12, $("map").clientWidth - $("tip").offsetWidth)}px`, top: `${y + 12}px` });
}

// The front of one destination.

const frontPlot = new FrontPlot($("scatter"));

function badge({ name, color }) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16));
  const ink = 0.299 * red + 0.587 * green + 0.114 * blue > 150 ? "#000" : "#fff";
  return element("span", { className: "line", style: `background:${color};color:${ink}` }, name);
}

function step(leg) {
  const minutes = (seconds) => `${Math.max(1, Math.round(seconds / 60))} min`;
  const ends = `${leg.from || "the origin"} → ${leg.to || "the destination"}`;
  const wait = leg.stay_seated ? "stay seated, " : leg.route && leg.wait_s ? `wait ${minutes(leg.wait_s)}, ` : "";
  const details = [leg.departure && `${leg.departure}–${leg.arrival}`, leg.route ? `${wait}ride ${minutes(leg.duration_s)}` : `${leg.distance_m} m`];
  return element(
    "li", leg.route ? { style: `border-color:${leg.route.color}` } : { className: "walk" },
    element("strong", {}, leg.route ? `${leg.route.name} ` : "Walk "), ends,
    element("div", { className: "detail" }, details.filter(Boolean).join(" · ")));
}

function itinerary(path) {
  const legs = legsOf(path);
  const transfers = value("transfers", path);
  const facts = data.measures.filter(({ column }) => column !== "time_s").map(({ column, name }) => {
    if (column === "transfers") return `${transfers} transfer${transfers === 1 ? "" : "s"}`;
    return column === "fare" ? format(column, value(column, path)) : `${name.toLowerCase()} ${format(column, value(column, path))}`;
  });
  if (legs[0].departure) facts.unshift(`${legs[0].departure}–${legs.at(-1).arrival}`);
  const lines = legs.filter((leg) => leg.route).flatMap((leg) => ["›", badge(leg.route)]).slice(1);
  const button = element(
    "button", { onclick: () => choosePath(path) },
    element("strong", {}, format("time_s", value("time_s", path))), element("span", { className: "detail" }, ` · ${facts.join(" · ")}`),
    element("div", { className: "lines" }, ...(lines.length ? lines : ["on foot"])));
  const item = element("li", { className: [path === state.path && "chosen", !passes(path) && "filtered"].filter(Boolean).join(" ") }, button);
  item.dataset.rank = data.paths.rank[path];
  if (path === state.path) item.append(element("ol", { className: "steps" }, ...legs.map(step)));
  return item;
}

function showFront() {
  const front = fronts[state.destination] ?? [];
  const [x, y] = [$("x-axis"), $("y-axis")].map((select) => measures[select.value]);
  $("front").hidden = state.destination < 0;
  $("hint").hidden = state.destination >= 0;
  $("destination").textContent = `To ${data.destinations.name[state.destination]}`;
  const within = front.filter(passes).length;
  const listed = front.filter((path, index) => index < MOST_LISTED || path === state.path);
  $("count").textContent = [
    `${front.length || "No"} path${front.length === 1 ? "" : "s"}`,
    within < front.length && `${within} within the filters`,
    listed.length < front.length && `the first ${MOST_LISTED} listed`,
  ].filter(Boolean).join(", ");
  $("itineraries").replaceChildren(...listed.map(itinerary));

  const drawn = front.filter((path) => value(x.column, path) + value(y.column, path) < Infinity)
    .sort((a, b) => (a === state.path) - (b === state.path));
  frontPlot.draw({
    x: drawn.map((path) => value(x.column, path) / x.scale),
    y: drawn.map((path) => value(y.column, path) / y.scale),
    fill: drawn.map((path) => (path === state.path ? "#e69f00" : passes(path) ? "#0b5cad" : "#ffffff")),
    size: drawn.map((path) => (path === state.path ? 14 : 9)),
    path: drawn,
  }, title(x), title(y));
}

function choosePath(path) {
  state.path = path;
  drawPath();
  showFront();
}

/** Open a destination's front at its best path by the measure that colours the map. */
function chooseDestination(destination, zoom) {
  state.destination = destination;
  const column = $("colour").value;
  const candidates = (fronts[destination] ?? []).filter(passes);
  choosePath(candidates.reduce((a, b) => (value(column, b) < value(column, a) ? b : a), candidates[0] ?? -1));
  if (zoom) map.fit([data.destinations.xy[destination], ...fronts[destination].slice(0, MOST_LISTED).flatMap(legsOf).flatMap((leg) => leg.line)]);
}

// Controls.

function refresh() {
  colourDestinations();
  if (state.path >= 0 && passes(state.path)) choosePath(state.path);
  else chooseDestination(state.destination, false);
}

function addFilter(column) {
  const known = [...new Set(data.paths.values[column])].filter((amount) => amount !== null).sort((a, b) => a - b);
  const stops = column === "walk_m" ? Array.from({ length: Math.ceil((known.at(-1) ?? 0) / 50) }, (_, n) => 50 * n) : known;
  const slider = element("input", { id: `most-${column}`, type: "range", min: 0, max: stops.length });
  const shown = element("output", {}, "any");
  slider.value = stops.length;
  slider.oninput = () => {
    state.limits[column] = stops[slider.value] ?? Infinity;
    shown.textContent = slider.value < stops.length ? format(column, state.limits[column]) : "any";
    refresh();
  };
  $("filters").append(element("label", {}, FILTERS[column] + (measures[column].searched ? "" : "*"), slider, shown));
  $("caveat").hidden &&= measures[column].searched;
}

const fold = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();

function search() {
  const wanted = fold($("search").value.trim());
  const { id, name } = data.destinations;
  const found = wanted ? id.map((_, index) => index).filter((index) => fold(name[index]).includes(wanted) || fold(id[index]) === wanted) : [];
  found.sort((a, b) => name[a].length - name[b].length);
  const pick = (index) => {
    $("search").value = "";
    search();
    chooseDestination(index, true);
  };
  $("matches").replaceChildren(...found.slice(0, 8).map((index) => element(
    "li", {}, element("button", { onclick: () => pick(index) }, name[index], element("span", { className: "detail" }, ` ${id[index]}`)))));
}

function showEverything() {
  map.fit([...data.destinations.xy.filter((_, index) => fronts[index].length), ...data.stops.map((stop) => stop.slice(1))]);
}

async function start() {
  $("when").textContent = data.when;
  Object.assign($("notice"), { textContent: data.notice, hidden: !data.notice });
  $("origin").append(...data.origins.map(({ name }, index) => new Option(name, index)));
  $("origin-row").hidden = data.origins.length < 2;
  for (const id of ["colour", "x-axis", "y-axis"]) {
    $(id).append(...data.measures.map((measure) => new Option(title(measure), measure.column)));
  }
  const others = data.measures.filter(({ column }) => column !== $("x-axis").value);
  $("y-axis").value = (others.findLast(({ searched }) => searched) ?? others[0]).column;
  Object.keys(FILTERS).filter((column) => column in measures).forEach(addFilter);

  $("origin").onchange = () => {
    Object.assign(state, { origin: Number($("origin").value), path: -1 });
    groupPaths();
    refresh();
  };
  $("colour").onchange = refresh;
  $("x-axis").onchange = $("y-axis").onchange = showFront;
  $("search").oninput = search;
  $("search").onkeydown = (event) => event.key === "Enter" && $("matches").querySelector("button")?.click();
  $("zoom-in").onclick = () => map.zoom(0.5);
  $("zoom-out").onclick = () => map.zoom(2);
  $("zoom-all").onclick = showEverything;
  $("map").onpointerleave = () => showTip(-1);
  $("tiles").onchange = () => {
    map.showTiles($("tiles").checked);
    $("attribution").hidden = !$("tiles").checked;
  };

  groupPaths();
  showEverything();
  await map.show((destination) => chooseDestination(destination, false), showTip);
  await frontPlot.show(choosePath);
  refresh();
  if (fronts.length === 1) chooseDestination(0, true);
  document.body.dataset.ready = "true";
}

start();
