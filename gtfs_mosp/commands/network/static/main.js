// This script draws the links and the stops, and lists the routes of the one that is chosen.

const MOST_STOPS_IN_VIEW = 700;
const { stops, runs } = data;

const map = new BaseMap();
const links = new SideLines(map, data.links.lines);
const dots = map.figure.scatter({ ...POINTS, source: source(asPoints(stops.xy)), size: 7, fill_color: "#fff", line_color: INK });
const ring = source(asPoints([]));
map.figure.scatter({ ...POINTS, source: ring, size: 14, fill_color: "#ffe14d", line_color: INK, line_width: 2 });

/** List the routes of the links that pass a test, each with its departures an hour, the most first. */
function routesOf(isWanted) {
  const sums = new Map();
  runs.link.forEach((link, row) => isWanted(link) && sums.set(runs.route[row], (sums.get(runs.route[row]) ?? 0) + runs.perHour[row]));
  return [...sums].sort((a, b) => b[1] - a[1]);
}

const total = (routes) => routes.reduce((sum, [, perHour]) => sum + perHour, 0);
const frequency = (routes) => (total(routes) ? `${counted(routes.length, "route")}, ${numeral(total(routes), 1)} an hour` : "no departures");
const atStop = (stop) => ({ stop, name: stops.name[stop], routes: routesOf((link) => data.links.from[link] === stop) });
const onLink = (link) => ({ link, name: `${stops.name[data.links.from[link]]} → ${stops.name[data.links.to[link]]}`, routes: routesOf((other) => other === link) });

/** Return the stop or the link at a point, or null. A stop must be met more closely, or no short link could be chosen. */
function at(point, reach) {
  const [stop, link] = [dots.visible ? nearest(stops.xy, point, reach / 2) : -1, links.at(point, reach)];
  return stop >= 0 ? atStop(stop) : link >= 0 ? onLink(link) : null;
}

function choose(chosen) {
  links.mark(chosen?.link ?? -1);
  ring.data = asPoints(chosen?.stop >= 0 ? [stops.xy[chosen.stop]] : []);
  $("chosen").hidden = !chosen;
  $("hint").hidden = Boolean(chosen);
  if (!chosen) return;
  const { stop, name, routes } = chosen;
  $("chosen-name").textContent = name;
  $("chosen-detail").textContent = stop >= 0 ? `Stop ${stops.id[stop]}, in all directions: ${frequency(routes)}` : capitalised(frequency(routes));
  // A stop may serve both directions of a route, so only a link has a headway.
  const columns = stop >= 0 ? 2 : 3;
  const rows = routes.map(([route, perHour]) => [route, numeral(perHour, 1), perHour ? numeral(60 / perHour, 1) : "–"].slice(0, columns));
  fillTable($("departures"), ["Route", "Departures an hour", "Mean headway, min"].slice(0, rows.length && columns), rows);
  reveal($("chosen"));
}

async function start() {
  links.paint(data.title, data.classes, data.links.numbers);
  map.onView(() => (dots.visible = map.inView(stops.xy).length <= MOST_STOPS_IN_VIEW));
  connectSearch(stops, (stop) => frequency(atStop(stop).routes), (stop) => {
    map.look(stops.xy[stop], Math.min(map.resolution, 6));
    choose(atStop(stop));
  });
  const everything = () => links.lines.flat();
  map.fit(everything());
  await map.show({
    everything,
    choose: (point, reach) => choose(at(point, reach)),
    describe: (point, reach) => {
      const found = at(point, reach);
      return found && `${found.name}\n${capitalised(frequency(found.routes))}`;
    },
  });
  document.body.dataset.ready = "true";
}

start();
