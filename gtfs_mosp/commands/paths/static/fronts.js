// This script reads paths from the page's data. A path is an index into `data.paths`.

const measures = Object.fromEntries(data.measures.map((measure) => [measure.column, measure]));

/** An unknown fare is Infinity, so it ranks below every known one. */
const value = (column, path) => data.paths.values[column][path] ?? Infinity;
const title = ({ name, unit }) => (unit ? `${name} (${unit})` : name);

/** In a result without a shortlist, every path counts as being on it. */
const hasShortlist = "shortlisted" in data.paths;
const isShortlisted = (path) => !hasShortlist || data.paths.shortlisted[path] === 1;

const hasCents = data.paths.values.fare?.some((fare) => fare !== null && !Number.isInteger(fare));

/** Write a number that is in a measure's unit on the page. */
function figureOf(column, amount) {
  if (column === "fare" && hasCents) return amount.toLocaleString("en", { minimumFractionDigits: 2 });
  return numeral(amount, amount < 1 ? 2 : 1);
}

/** Write a value of a column, with its unit. */
function format(column, amount) {
  const { name, unit, scale } = measures[column];
  if (amount === Infinity) return `${name.toLowerCase()} unknown`;
  return [figureOf(column, amount / scale), unit].filter(Boolean).join("\u00a0");
}

/** List the paths of an origin, by destination. */
function frontsFrom(origin) {
  const fronts = data.destinations.id.map(() => []);
  data.paths.destination.forEach((destination, path) => {
    if (data.paths.origin[path] === origin) fronts[destination].push(path);
  });
  return fronts;
}

/** Return the best of some paths by a column, or -1. Of equals, one on the shortlist wins. */
function bestPath(paths, column) {
  const isBetter = (a, b) => (value(column, a) === value(column, b) ? isShortlisted(a) > isShortlisted(b) : value(column, a) < value(column, b));
  return paths.reduce((best, path) => (best < 0 || isBetter(path, best) ? path : best), -1);
}

function legsOf(path) {
  return data.pathLegs.slice(data.firstLeg[path], data.firstLeg[path + 1]).map((index) => {
    const leg = Object.fromEntries(Object.entries(data.legs).map(([name, column]) => [name, column[index]]));
    const [from, to] = [data.stops[leg.from], data.stops[leg.to]];
    const parts = leg.route < 0 ? [data.walks[index]].filter(Boolean) : data.links.slice(leg.link, leg.link + leg.n_links);
    const line = [from.slice(1), ...parts.flatMap(decode), to.slice(1)];
    return { ...leg, from: from[0], to: to[0], route: data.routes[leg.route], vehicle: data.vehicles[data.kinds[index]], line };
  });
}

/** Return the name and the point at which a leg leaves or fetches the rider's own vehicle, if it does. */
function parkingOf(leg, at, legs) {
  if (!(leg.vehicle && data.parking && legs.length > 1)) return undefined;
  return at ? [leg.from, ...leg.line[0]] : [leg.to, ...leg.line.at(-1)];
}

const pointsOfPath = (path) => legsOf(path).flatMap((leg) => leg.line);
