// This script finds places by name or id, and joins the stops of a station into one match.

const [FIRST_MATCHES, FURTHER_MATCHES] = [8, 100];
const RAIL_MODES = ["metro", "rail"];

/** Stops of one name are one station if steps of at most this length lead from each to all others, as for `--to`. */
const NEIGHBOURS_M = 500;

const fold = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase().trim().replace(/\s+/g, " ");

/** Sort items by the list of numbers that `keyOf` gives each, the least first. */
function sortedBy(items, keyOf) {
  const compare = ([a], [b]) => a.map((number, at) => number - b[at]).find(Boolean) ?? 0;
  return items.map((item) => [[keyOf(item)].flat(Infinity), item]).sort(compare).map(([, item]) => item);
}

/**
 * Connect the field #search and the list #matches to places, which have columns `id` and `name`.
 * Of equally close matches, that with the least `rank` comes first. Of a `group` only the first is listed.
 */
function connectSearch({ id, name }, describe, choose, { rank = () => 0, group = (place) => place } = {}) {
  const [input, list] = [$("search"), $("matches")];
  const [ids, names] = [id.map(fold), name.map(fold)];

  /** A segment is named by two stops, and either is a whole name. */
  const isNamed = (place, text) => names[place] === text || names[place].split(" → ").includes(text);

  function matches(text) {
    const words = text.split(" ");
    const closeness = (place) => [isNamed(place, text), ids[place] === text, names[place].startsWith(text), names[place].includes(text), true].indexOf(true);
    const found = [...names.keys()].filter((place) => ids[place] === text || words.every((word) => names[place].includes(word)));
    const seen = new Set();
    return sortedBy(found, (place) => [closeness(place), rank(place), names[place].length])
      .filter((place) => !seen.has(group(place)) && seen.add(group(place)));
  }

  function clear() {
    input.value = "";
    list.replaceChildren();
    input.focus({ preventScroll: true });
  }

  function pick(place) {
    clear();
    // A phone's keyboard would cover the answer.
    if (matchMedia("(pointer: coarse)").matches) input.blur();
    choose(place);
  }

  function showMatches(found, count) {
    const item = (properties, ...children) => element("li", {}, element("button", properties, ...children));
    list.replaceChildren(...found.slice(0, count).map((place) => (
      item({ onclick: () => pick(place) }, name[place], element("span", { className: "detail" }, ` · ${describe(place)}`)))));
    if (!found.length) list.append(element("li", { className: "detail", role: "status" }, "No place has that name."));
    const showMore = () => {
      showMatches(found, count + FURTHER_MATCHES);
      list.children[count].firstChild.focus();
    };
    if (found.length > count) list.append(item({ className: "further", onclick: showMore }, `Show more (${numeral(found.length - count)})`));
  }

  input.addEventListener("input", () => {
    const text = fold(input.value);
    if (!text) return list.replaceChildren();
    const found = matches(text);
    showMatches(found, Math.max(FIRST_MATCHES, found.filter((place) => isNamed(place, text)).length));
    reveal(input, list);
  });

  function onKey(event) {
    if (event.isComposing) return;
    const stops = [input, ...list.querySelectorAll("button")];
    const at = stops.indexOf(event.target);
    if (event.key === "ArrowDown") stops[at + 1]?.focus();
    else if (event.key === "ArrowUp") stops[at - 1]?.focus();
    else if (event.key === "Escape") clear();
    else if (event.key === "Enter" && at === 0) stops[1]?.click();
    else return;
    event.preventDefault();
  }
  for (const node of [input, list]) node.addEventListener("keydown", onKey);
}

/** Places that may be the stops of stations. The search lists a station once, and the menu #stop has its stops. */
class Stations {
  /** `places` has the columns `id`, `name`, `xy` and perhaps `modes`. The best stop has the least `rank`, a number or a list. */
  constructor(places, rank) {
    Object.assign(this, { places, rank });
    const namesakes = new Map();
    places.name.map(fold).forEach((name, place) => namesakes.get(name)?.add(place) ?? namesakes.set(name, new Set([place])));

    /** For each place, the stops of its station. They all share one list. */
    this.stops = [];
    for (const left of namesakes.values()) {
      for (const first of left) {
        const station = [first];
        left.delete(first);
        for (const stop of station) {
          this.stops[stop] = station;
          for (const other of left) if (this.areNeighbours(stop, other) && left.delete(other)) station.push(other);
        }
      }
    }
  }

  areNeighbours(...pair) {
    const [[x0, y0], [x1, y1]] = pair.map((place) => this.places.xy[place]);
    return Math.hypot(x1 - x0, y1 - y0) / Math.cosh(y0 / EARTH_RADIUS_M) <= NEIGHBOURS_M;
  }

  /** List the modes of some stops, with metro and rail first. */
  modesOf(stops) {
    const modes = new Set(stops.flatMap((stop) => this.places.modes?.[stop] ?? []));
    return sortedBy([...modes].sort(), (mode) => !RAIL_MODES.includes(mode)).map((mode) => mode.replaceAll("_", " "));
  }

  /** Connect the search and the menu. `describe` words the value of a stop, and `choose` opens it. */
  connect(describe, choose) {
    const { id, name } = this.places;
    const join = (stops, ...parts) => [this.modesOf(stops).join(", "), ...parts].filter(Boolean).join(" · ");
    this.describeStop = (stop) => join([stop], describe(stop), id[stop] !== name[stop] && id[stop]);
    const describeStation = (stop) => {
      const stops = this.stops[stop];
      return stops.length > 1 ? join(stops, describe(stop), counted(stops.length, "stop")) : this.describeStop(stop);
    };
    const hasRail = this.stops.map((stops) => RAIL_MODES.includes(this.modesOf(stops)[0]));
    connectSearch(this.places, describeStation, choose, { rank: (stop) => [!hasRail[stop], this.rank(stop)], group: (stop) => this.stops[stop] });
    $("stop").addEventListener("change", () => choose(Number($("stop").value)));
  }

  /** Offer the stops of the station that a place belongs to, the best first. */
  show(place) {
    const stops = sortedBy(this.stops[place] ?? [], this.rank);
    $("stop-row").hidden = stops.length < 2;
    $("stop").replaceChildren(...stops.map((stop) => new Option(this.describeStop(stop), stop, false, stop === place)));
  }
}
