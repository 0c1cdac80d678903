// This script writes a path as an item of a list: its totals, its routes, and its legs if it is chosen.

const minutes = (seconds) => (seconds > 0 && seconds < 30 ? `${seconds}\u00a0s` : `${Math.round(seconds / 60)}\u00a0min`);

function badge({ name, mode, color }) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16));
  const ink = 0.299 * red + 0.587 * green + 0.114 * blue > 150 ? "#000" : "#fff";
  return element("span", { className: "line", title: mode, style: `background:${color};color:${ink}` }, name);
}

function vehicleBadge({ noun, color }) {
  return element("span", { className: "line own", style: `color:${color}` }, noun);
}

/** Word a leg by bicycle or car. Its time includes that of leaving or fetching the vehicle. */
function wordsOfOwn(leg, at, legs) {
  const { vehicle: { noun, verb }, from, to, distance_m, duration_s } = leg;
  const parks = parkingOf(leg, at, legs);
  const handling = parks ? (at ? `fetch the ${noun} at ${from}` : "park there") : legs.length > 1 && `${noun} on board`;
  const takes = `${numeral(distance_m)} m, ${minutes(duration_s)}${parks ? " in all" : ""}`;
  return [capitalised(verb), `to ${to || "the destination"}`, handling, takes];
}

/** Say what a leg is, where it leads, and what it takes. A step of no length is a change, or a way in or out. */
function wordsOf({ route, from, to, distance_m, duration_s, wait_s, stay_seated }, isBetweenRides) {
  if (route) {
    const wait = stay_seated ? "stay seated, " : wait_s ? `wait ${minutes(wait_s)}, ` : "";
    return [route.name, `${from} → ${to}`, route.mode.replaceAll("_", " "), `${wait}ride ${minutes(duration_s)}`];
  }
  const where = `${to && to === from ? "at" : "to"} ${to || "the destination"}`;
  if (distance_m) return ["Walk", where, `${numeral(distance_m)} m, ${minutes(duration_s)}`];
  return [isBetweenRides ? "Change" : "No walk", where, isBetweenRides && "within the stop", duration_s && minutes(duration_s)];
}

function step(leg, at, legs) {
  const isBetweenRides = [legs[at - 1], legs[at + 1]].every((other) => other?.route);
  const [what, where, ...details] = leg.vehicle ? wordsOfOwn(leg, at, legs) : wordsOf(leg, isBetweenRides);
  const { color } = leg.route ?? leg.vehicle ?? {};
  return element(
    "li", { ...(color && { style: `border-color:${color}` }), ...(!leg.route && { className: leg.vehicle ? "own" : "walk" }) },
    element("strong", {}, `${what} `), where,
    element("div", { className: "detail" }, [[...new Set([leg.departure, leg.arrival])].join("–"), ...details].filter(Boolean).join(" · ")));
}

/** List what is said of a path after its time. */
function facts(path, legs) {
  const isUnused = (column) => Object.keys(data.vehicles).some((kind) => column === `${kind}_m`) && !value(column, path);
  const totals = data.measures.filter(({ column }) => column !== "time_s" && !isUnused(column)).map(({ column, name }) => {
    const amount = value(column, path);
    if (column === "transfers") return counted(amount, "transfer");
    return column === "fare" || amount === Infinity ? format(column, amount) : `${name.toLowerCase()}\u00a0${format(column, amount)}`;
  });
  if (!legs[0]?.departure) return totals;
  // The time of a path includes any wait after the time to leave, or before the time to arrive.
  const journey = data.paths.journey_s[path];
  const own = value("time_s", path) - journey >= 60 ? [`${minutes(journey)} on the way`] : [];
  return [`${legs[0].departure}–${legs.at(-1).arrival}`, ...own, ...totals];
}

function itinerary(path, { isChosen, isFiltered, choose }) {
  const legs = legsOf(path);
  const lines = legs.filter((leg) => leg.route || leg.vehicle).flatMap((leg) => ["›", leg.route ? badge(leg.route) : vehicleBadge(leg.vehicle)]).slice(1);
  const remark = isFiltered ? "outside the filters" : isShortlisted(path) ? "" : "not on the shortlist";
  const button = element(
    "button", { id: `path-${path}`, onclick: () => choose(path), ariaExpanded: String(isChosen) },
    element("strong", {}, format("time_s", value("time_s", path))),
    element("span", { className: "detail" }, ` · ${facts(path, legs).join(" · ")}`),
    element("div", { className: "lines" }, ...(lines.length ? lines : ["on foot"]), element("span", { className: "remark" }, remark)));
  const item = element("li", { className: ["path", isChosen && "chosen", isFiltered && "filtered"].filter(Boolean).join(" ") }, button);
  if (isChosen) item.append(element("ol", { className: "steps" }, ...legs.map(step)));
  return item;
}
