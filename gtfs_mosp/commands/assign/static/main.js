// This script draws the flows of all routes or of one, and the riders of that one along its stops.

const map = new BaseMap();

/** The lines write the legend anew at each zoom, so they add that of the circles. */
class Flows extends SideLines {
  draw() {
    super.draw();
    $("legend").append(...(parking?.legendRows ?? []));
  }
}

const flows = new Flows(map, data.flows.lines);
const parking = data.parking && new Parking(map, data.parking);
const OTHER_ROUTES = { label: "other routes", color: "#d5d9de", width: 1 };

const measure = () => data.measures[$("measure").value];
const route = () => data.routes[$("route").value];
const linksOf = ({ steps }) => steps.flatMap(([, ...links]) => links).filter((link) => link !== null);
const writeRiders = (amount) => numeral(amount >= 100 ? Math.round(amount) : Number(amount.toPrecision(3)), 4);
const hasLoads = "load" in data.measures;

/** Each flow's links, as [link, number of its route]. */
const parts = data.flows.name.map(() => []);
data.routes.forEach((one, number) => linksOf(one).forEach((link) => parts[data.links.flow[link]].push([link, number])));

/** The links of a flow, with the busiest first. */
const partsOf = (flow) => parts[flow].toSorted(([a], [b]) => measure().links.amounts[b] - measure().links.amounts[a]);

/** The name and the point of each stop at which a direction or a branch of a route begins or ends. */
const endsOf = ({ steps }) => steps.flatMap(([stop, onward], at) => {
  const before = steps[at - 1]?.[1] ?? null;
  if (onward !== null && before !== null) return [];
  return [[stop, ...flows.lines[data.links.flow[onward ?? before]].at(onward === null ? -1 : 0)]];
});

function paint() {
  const { title, classes, links, flows: all } = measure();
  let { numbers, amounts } = all;
  if (route()) {
    [numbers, amounts] = [numbers.map(() => classes.length), amounts.map(() => 0)];
    for (const link of linksOf(route())) {
      const flow = data.links.flow[link];
      if (links.amounts[link] >= amounts[flow]) numbers[flow] = links.numbers[link];
      amounts[flow] += links.amounts[link];
    }
  }
  flows.paint(route() ? title.split(",")[0] : title, [...classes, OTHER_ROUTES], numbers, { title: "Riders, one way", amounts });
  map.names.pin(route() ? endsOf(route()) : [], []);
}

function showProfile() {
  const { classes, column, links: { numbers, amounts } } = measure();
  const [{ name, boardings, load, steps }, links] = [route(), linksOf(route())];
  const placesOf = (link) => (column === "riders" && data.links.places[link]) || 0;
  const greatest = Math.max(...links.flatMap((link) => [amounts[link], placesOf(link)])) || 1;
  const reaching = (amount) => `width:${(100 * amount) / greatest}%`;
  const bar = (link) => (link === null ? "" : element("div", { className: "bar" },
    element("i", { style: `${reaching(amounts[link])};background:${classes[numbers[link]].color}` }),
    placesOf(link) ? element("b", { style: reaching(placesOf(link)) }) : "",
    element("span", {}, writeRiders(amounts[link]))));
  const isMirrored = steps.some(([, , back]) => back !== null);
  $("route-name").textContent = name;
  $("route-figures").textContent = `${boardings} boardings.`
    + (links.some(placesOf) ? ` The black line marks its places, of which at most ${load} are taken.` : "");
  $("profile").classList.toggle("mirrored", isMirrored);
  fillTable($("profile"), [measure().name.replace(" and load", ""), ...(isMirrored ? ["↑ up"] : []), "↓ down"],
    steps.map(([stop, onward, back]) => [element("span", { title: stop }, stop), ...(isMirrored ? [bar(back)] : []), bar(onward)]));
}

const routeButton = (number) => element("button", { onclick: () => chooseRoute(number) }, data.routes[number].name);

function showFlow(flow) {
  $("flow").hidden = flow < 0;
  if (flow < 0) return;
  $("flow-name").textContent = data.flows.name[flow];
  fillTable($("shares"), ["Route", measure().column === "riders" ? "Riders" : "Selected riders", ...(hasLoads ? ["Load"] : [])], partsOf(flow).map(([link, number]) => (
    [routeButton(number), writeRiders(measure().links.amounts[link]), ...(hasLoads ? [data.links.load[link]] : [])])));
}

function refresh() {
  paint();
  showFlow(flows.marked);
  $("one-route").hidden = !route();
  $("network").hidden = Boolean(route());
  if (route()) showProfile();
}

/** The points of the chosen route, or else of the lines that have riders. */
function inFocus() {
  if (route()) return linksOf(route()).flatMap((link) => flows.lines[data.links.flow[link]]);
  const used = flows.lines.filter((_, flow) => data.measures.riders.flows.amounts[flow]);
  return [...(used.length ? used : flows.lines).flat(), ...(parking?.xy ?? [])];
}

function chooseRoute(number) {
  $("route").value = number;
  if (!parts[flows.marked]?.some(([, own]) => own === number)) flows.mark(-1);
  refresh();
  map.fit(inFocus());
  $("panel").scrollTop = 0;
  // The button that was pressed is gone or hidden, and the keyboard must go on from somewhere.
  if (!matchMedia("(pointer: coarse)").matches) $("route").focus();
}

/** Choose a flow with its busiest route, unless the chosen route runs there. Beside all lines, show every route. */
function chooseFlow(flow) {
  const numbers = flow < 0 ? [-1] : partsOf(flow).map(([, number]) => number);
  if (!numbers.includes(Number($("route").value))) $("route").value = numbers[0];
  flows.mark(flow);
  refresh();
  $("panel").scrollTop = 0;
}

function describe(flow) {
  const { flows: all, links, column } = measure();
  const shares = partsOf(flow).map(([link, number]) => (
    `${data.routes[number].name}: ${writeRiders(links.amounts[link])}${data.links.load[link] === "-" || column !== "riders" ? "" : `, ${data.links.load[link]} of places`}`));
  const more = shares.length > 5 ? [`and ${shares.length - 5} more`] : [];
  return [data.flows.name[flow], `${column === "riders" ? "Riders" : "Selected riders"}: ${writeRiders(all.amounts[flow])}`, ...shares.slice(0, 5), ...more].join("\n");
}

async function start() {
  $("measure").append(...Object.entries(data.measures).map(([key, { name }]) => new Option(name, key)));
  const byName = [...data.routes.entries()].sort(([, a], [, b]) => a.name.localeCompare(b.name, "en", { numeric: true }));
  $("route").append(...byName.map(([number, { name }]) => new Option(name, number)));
  $("measure").addEventListener("change", refresh);
  $("route").addEventListener("change", () => chooseRoute(Number($("route").value)));
  fillTable($("totals"), [], data.totals);
  fillTable($("routes"), ["Route", "Boardings", ...(hasLoads ? ["Peak load"] : [])],
    data.routes.map(({ boardings, load }, number) => [routeButton(number), boardings, ...(hasLoads ? [load] : [])]));

  refresh();
  map.fit(inFocus());
  await map.show({
    everything: () => flows.lines.flat(),
    choose: (point, reach) => chooseFlow(flows.at(point, reach)),
    describe: (point, reach) => {
      const flow = flows.at(point, reach);
      return parking?.describe(point) ?? (flow < 0 ? null : describe(flow));
    },
  });
  document.body.dataset.ready = "true";
}

start();
