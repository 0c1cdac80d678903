// This script draws lines in classes, each to the right of its way, so that both directions can be seen.

const SIDE_GAP_PX = 0.4;

/** Move a line to its right. Points that lie closer than that are dropped, since they would make loops. */
function toTheRight(line, distance) {
  const gap = (a, b) => Math.hypot(b[0] - a[0], b[1] - a[1]);
  const kept = [line[0]];
  for (const point of line.slice(1, -1)) if (gap(kept.at(-1), point) > distance && gap(point, line.at(-1)) > distance) kept.push(point);
  kept.push(line.at(-1));
  const ahead = kept.slice(1).map((point, at) => point.map((end, axis) => (end - kept[at][axis]) / (gap(kept[at], point) || 1)));
  return kept.map(([x, y], at) => {
    const [from, to] = [ahead[at - 1] ?? ahead[at], ahead[at] ?? ahead[at - 1]];
    const [east, north] = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
    const reach = distance / Math.max(east ** 2 + north ** 2, 0.5);
    return [x + north * reach, y - east * reach];
  });
}

/** Return how far a point lies from a line. */
function distanceToLine([x, y], line) {
  let least = Infinity;
  for (let at = 1; at < line.length; at++) {
    const [[x0, y0], [x1, y1]] = [line[at - 1], line[at]];
    const [east, north] = [x1 - x0, y1 - y0];
    const share = Math.max(0, Math.min(1, ((x - x0) * east + (y - y0) * north) / (east ** 2 + north ** 2 || 1)));
    least = Math.min(least, Math.hypot(x0 + share * east - x, y0 + share * north - y));
  }
  return least;
}

class SideLines {
  /** `lines` are encoded. `most` is the greatest number of classes that will be painted at once. */
  constructor(map, lines, most) {
    this.map = map;
    this.lines = lines.map(decode);
    this.spans = this.lines.map((line) => Math.max(...line.map(([x, y]) => Math.hypot(x - line[0][0], y - line[0][1]))));
    this.marked = -1;
    const stroke = (look) => map.figure.line({ ...POINTS, source: source(asPoints([])), line_cap: "round", line_join: "round", ...look });
    this.strokes = Array.from({ length: most }, () => stroke({}));
    this.highlight = [stroke({ line_color: INK, line_width: 9 }), stroke({ line_color: "#ffe14d", line_width: 5 })];
    map.onView(() => Math.abs(map.resolution / this.resolution - 1) > 0.15 && this.draw());
  }

  /** Give each line the class that `numbers` says, and list those that are used in the legend. */
  paint(title, classes, numbers) {
    Object.assign(this, { classes, numbers });
    const used = new Set(numbers);
    showLegend(title, classes.filter((_, number) => used.has(number)).map(({ color, label, width }) => [color, label, width]));
    this.draw();
  }

  /** Draw the widest class last. Lines are thinner when a whole city is in view. */
  draw() {
    this.resolution = this.map.resolution;
    const zoom = Math.max(0.5, Math.min(1.6, (30 / this.resolution) ** 0.25));
    const widths = this.classes.map(({ width }) => width * zoom);
    this.drawn = this.lines.map((line, index) => toTheRight(line, (widths[this.numbers[index]] / 2 + SIDE_GAP_PX) * this.resolution));
    const order = [...widths.keys()].sort((a, b) => widths[a] - widths[b]);
    this.strokes.forEach(({ data_source, glyph }, place) => {
      const number = order[place];
      // One line with gaps is drawn far faster than many lines.
      data_source.data = asPoints(this.drawn.flatMap((line, index) => (this.numbers[index] === number ? [...line, [NaN, NaN]] : [])));
      if (number !== undefined) glyph.setv({ line_color: this.classes[number].color, line_width: widths[number] });
    });
    this.mark(this.marked);
  }

  /** Make one line stand out, or none if `index` is -1. */
  mark(index) {
    this.marked = index;
    for (const { data_source } of this.highlight) data_source.data = asPoints(this.drawn[index] ?? []);
  }

  /** Return the line that is drawn on top at a point, or else the nearest within reach, or -1. */
  at(point, reach) {
    let [found, best] = [-1, reach];
    this.drawn.forEach((line, index) => {
      if (Math.abs(line[0][0] - point[0]) > this.spans[index] + 2 * reach) return;
      // Of lines on one side of a street the widest lies on top, and its edge is the nearest.
      const gap = distanceToLine(point, line) - 0.6 * this.classes[this.numbers[index]].width * this.resolution;
      if (gap < best) [found, best] = [index, gap];
    });
    return found;
  }
}
