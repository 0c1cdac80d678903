// This script draws the segments by the chosen period and measure, and tells of the chosen segment.

const map = new BaseMap();
const segments = new SideLines(map, data.segments.lines);

const period = () => data.periods[$("period").selectedIndex];
const measure = () => data.measures[$("measure").value];

/** Word one row of a figure. A comparison has three columns, of which the last is the change. */
const cells = (columns, row) => columns.map(({ [row]: value }, column) => (
  value === null ? "–" : `${column === 2 && value > 0 ? "+" : ""}${numeral(value, Math.abs(value) >= 100 ? 0 : Math.abs(value) >= 1 ? 1 : 2)}`));

function showFigures(table, figures, row) {
  const known = Object.entries(figures).filter(([, columns]) => columns.some((values) => values[row] !== null));
  fillTable(table, period().routes.length > 1 ? ["", "Before", "After", "Change"] : [], known.map(([label, columns]) => [label, ...cells(columns, row)]));
}

const valueOf = (segment) => `${measure().figure}: ${cells(period().figures[measure().figure], segment).slice(0, 2).join(" → ")}`;

function routesOf(segment) {
  const names = [...new Set(period().routes.map((side) => side[segment] || "none"))];
  return names.length > 1 ? `Routes before: ${names[0]}\nRoutes after: ${names[1]}` : `Routes: ${names[0]}`;
}

function showSegment(segment) {
  segments.mark(segment);
  $("segment").hidden = segment < 0;
  $("hint").hidden = segment >= 0;
  if (segment < 0) return;
  $("segment-name").textContent = data.segments.name[segment];
  $("routes").textContent = routesOf(segment);
  showFigures($("figures"), period().figures, segment);
}

function chooseSegment(segment) {
  showSegment(segment);
  if (segment >= 0) reveal($("segment"));
}

function refresh() {
  $("subtitle").textContent = `${data.heading} · ${period().label}`;
  segments.paint(measure().title, measure().classes, period().classes[$("measure").value]);
  showFigures($("totals"), period().totals, 0);
  showSegment(segments.marked);
  map.changed();
}

async function start() {
  $("period").append(...data.periods.map(({ label }) => new Option(label)));
  $("period").selectedIndex = data.first;
  $("measure").append(...Object.entries(data.measures).map(([key, { name }]) => new Option(name, key)));
  for (const id of ["period", "measure"]) $(id).addEventListener("change", refresh);
  connectSearch(data.segments, (segment) => routesOf(segment), (segment) => {
    map.fit(segments.lines[segment]);
    map.look(map.centre, Math.max(map.resolution, 6));
    chooseSegment(segment);
  }, { rank: (segment) => -Math.max(...period().figures.Departures.slice(0, 2).map((side) => side[segment])) });

  const everything = () => segments.lines.flat();
  refresh();
  map.fit(everything());
  await map.show({
    everything,
    choose: (point, reach) => chooseSegment(segments.at(point, reach)),
    describe: (point, reach) => {
      const segment = segments.at(point, reach);
      return segment < 0 ? null : [data.segments.name[segment], routesOf(segment), valueOf(segment)].join("\n");
    },
  });
  document.body.dataset.ready = "true";
}

start();
