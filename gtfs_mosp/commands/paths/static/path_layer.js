// This script draws the chosen path on the map, with its ends and the stops at which the rider boards and alights.

const COORDINATES = /^-?[\d.]+, ?-?[\d.]+$/;

const RIDE_PX = 5.5;

/** Give the width and the dashes of a leg by bicycle or car, in pixels. */
const strokeOf = ({ width, dashes }) => ({ width: width * RIDE_PX, dashes: dashes.map((length) => Math.round(length * width * RIDE_PX)) });

/** Make the legend's rows for the lines of bicycles and cars, and for parking. */
function vehicleKeys() {
  const rows = Object.values(data.vehicles).map((vehicle) => {
    const { width, dashes } = strokeOf(vehicle);
    const sample = element("canvas", { width: 48, height: 10 });
    const pen = Object.assign(sample.getContext("2d"), { strokeStyle: vehicle.color, lineWidth: width });
    pen.setLineDash(dashes);
    pen.stroke(new Path2D("M0 5H48"));
    return element("div", {}, sample, `by ${vehicle.noun}`);
  });
  if (data.parking) rows.push(element("div", {}, element("i", { style: `background:${data.parking};border-radius:0` }), "parking"));
  return rows;
}

class PathLayer {
  constructor(map) {
    this.map = map;
    this.outlines = source({ xs: [], ys: [] });
    this.rides = source({ xs: [], ys: [], color: [] });
    this.walks = source({ xs: [], ys: [] });
    this.ridden = new Map(Object.values(data.vehicles).map((vehicle) => [vehicle, source({ xs: [], ys: [] })]));
    this.stops = source({ x: [], y: [] });
    this.parks = source({ x: [], y: [] });
    this.ends = source({ x: [], y: [], marker: [], size: [] });

    const { figure } = map;
    figure.multi_line({ ...LINES, source: this.outlines, line_color: INK, line_width: 2 });
    figure.multi_line({ ...LINES, source: this.rides, line_color: INK, line_width: 8 });
    figure.multi_line({ ...LINES, source: this.rides, line_color: field("color"), line_width: RIDE_PX });
    for (const [vehicle, lines] of this.ridden) {
      const { width, dashes } = strokeOf(vehicle);
      figure.multi_line({ ...LINES, source: lines, line_color: "white", line_width: width + 3 });
      figure.multi_line({ ...LINES, source: lines, line_color: vehicle.color, line_width: width, line_dash: { value: dashes }, line_cap: "butt" });
    }
    figure.multi_line({ ...LINES, source: this.walks, line_color: INK, line_width: 3, line_dash: { value: [5, 4] }, line_cap: "butt" });
    if (data.parking) figure.scatter({ ...POINTS, source: this.parks, marker: "square", size: 19, fill_color: data.parking, line_color: "white", line_width: 1.5 });
    figure.scatter({ ...POINTS, source: this.stops, size: 11, fill_color: "white", line_color: INK, line_width: 2.5 });
    figure.scatter({
      ...POINTS, source: this.ends, marker: field("marker"), size: field("size"),
      fill_color: INK, line_color: "white", line_width: 1.5,
    });
  }

  /** Draw legs between two ends, either of which may be missing. An end has a name, a point and perhaps an outline. */
  draw(legs, origin, destination) {
    const rides = legs.filter((leg) => leg.route);
    const stops = rides.flatMap((leg, at) => [
      !leg.stay_seated && [leg.from, ...leg.line[0]],
      !rides[at + 1]?.stay_seated && [leg.to, ...leg.line.at(-1)],
    ]).filter(Boolean);
    this.rides.data = { ...asLines(rides.map((leg) => leg.line)), color: rides.map((leg) => leg.route.color) };
    this.walks.data = asLines(legs.filter((leg) => !leg.route && !leg.vehicle).map((leg) => leg.line));
    for (const [vehicle, lines] of this.ridden) lines.data = asLines(legs.filter((leg) => leg.vehicle === vehicle).map((leg) => leg.line));
    const parks = legs.map(parkingOf).filter(Boolean);
    this.parks.data = asPoints(parks.map(([, ...point]) => point));
    this.stops.data = asPoints(stops.map(([, ...point]) => point));

    const ends = [{ ...destination, marker: "square", size: 14 }, { ...origin, marker: "star", size: 24 }].filter((end) => end.point);
    this.ends.data = { ...asPoints(ends.map((end) => end.point)), marker: ends.map((end) => end.marker), size: ends.map((end) => end.size) };
    this.outlines.data = asLines(ends.flatMap((end) => decodePolygon(end.outline ?? []).flat()));
    const named = ends.map((end) => [COORDINATES.test(end.name) ? "" : end.name, ...end.point]);
    this.map.names.pin([...named, ...parks, ...stops], legs.map((leg) => leg.line));
  }
}
