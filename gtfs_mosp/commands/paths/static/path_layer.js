// This script draws the chosen path on the map, with its origin and its destination.

const COORDINATES = /^-?[\d.]+, ?-?[\d.]+$/;

class PathLayer {
  constructor(map) {
    this.map = map;
    this.outlines = source({ xs: [], ys: [] });
    this.rides = source({ xs: [], ys: [], color: [] });
    this.walks = source({ xs: [], ys: [] });
    this.changes = source({ x: [], y: [] });
    this.ends = source({ x: [], y: [], marker: [], size: [] });

    const { figure } = map;
    figure.multi_line({ ...LINES, source: this.outlines, line_color: INK, line_width: 2 });
    figure.multi_line({ ...LINES, source: this.rides, line_color: INK, line_width: 8 });
    figure.multi_line({ ...LINES, source: this.rides, line_color: field("color"), line_width: 5.5 });
    figure.multi_line({ ...LINES, source: this.walks, line_color: INK, line_width: 3, line_dash: { value: [5, 4] }, line_cap: "butt" });
    figure.scatter({ ...POINTS, source: this.changes, size: 11, fill_color: "white", line_color: INK, line_width: 2.5 });
    figure.scatter({
      ...POINTS, source: this.ends, marker: field("marker"), size: field("size"),
      fill_color: INK, line_color: "white", line_width: 1.5,
    });
  }

  /** Draw legs between two ends, either of which may be missing. An end has a name, a point and perhaps an outline. */
  draw(legs, origin, destination) {
    const rides = legs.filter((leg) => leg.route);
    const boarded = rides.filter((leg) => !leg.stay_seated);
    this.rides.data = { ...asLines(rides.map((leg) => leg.line)), color: rides.map((leg) => leg.route.color) };
    this.walks.data = asLines(legs.filter((leg) => !leg.route).map((leg) => leg.line));
    this.changes.data = asPoints(boarded.slice(1).map((leg) => leg.line[0]));

    const ends = [{ ...destination, marker: "square", size: 14 }, { ...origin, marker: "star", size: 24 }].filter((end) => end.point);
    this.ends.data = { ...asPoints(ends.map((end) => end.point)), marker: ends.map((end) => end.marker), size: ends.map((end) => end.size) };
    this.outlines.data = asLines(ends.flatMap((end) => decodePolygon(end.outline ?? []).flat()));
    const named = ends.map((end) => [COORDINATES.test(end.name) ? "" : end.name, ...end.point]);
    this.map.names.pin([...named, ...boarded.map((leg) => [leg.from, ...leg.line[0]])], legs.map((leg) => leg.line));
  }
}
