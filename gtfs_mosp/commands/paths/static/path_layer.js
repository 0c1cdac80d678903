// This script draws the chosen path on the map, with its ends and the stops at which the rider boards and alights.

const COORDINATES = /^-?[\d.]+, ?-?[\d.]+$/;

class PathLayer {
  constructor(map) {
    this.map = map;
    this.outlines = source({ xs: [], ys: [] });
    this.rides = source({ xs: [], ys: [], color: [] });
    this.walks = source({ xs: [], ys: [] });
    this.stops = source({ x: [], y: [] });
    this.ends = source({ x: [], y: [], marker: [], size: [] });

    const { figure } = map;
    figure.multi_line({ ...LINES, source: this.outlines, line_color: INK, line_width: 2 });
    figure.multi_line({ ...LINES, source: this.rides, line_color: INK, line_width: 8 });
    figure.multi_line({ ...LINES, source: this.rides, line_color: field("color"), line_width: 5.5 });
    figure.multi_line({ ...LINES, source: this.walks, line_color: INK, line_width: 3, line_dash: { value: [5, 4] }, line_cap: "butt" });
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
    this.walks.data = asLines(legs.filter((leg) => !leg.route).map((leg) => leg.line));
    this.stops.data = asPoints(stops.map(([, ...point]) => point));

    const ends = [{ ...destination, marker: "square", size: 14 }, { ...origin, marker: "star", size: 24 }].filter((end) => end.point);
    this.ends.data = { ...asPoints(ends.map((end) => end.point)), marker: ends.map((end) => end.marker), size: ends.map((end) => end.size) };
    this.outlines.data = asLines(ends.flatMap((end) => decodePolygon(end.outline ?? []).flat()));
    const named = ends.map((end) => [COORDINATES.test(end.name) ? "" : end.name, ...end.point]);
    this.map.names.pin([...named, ...stops], legs.map((leg) => leg.line));
  }
}
