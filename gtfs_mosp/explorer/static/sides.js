// This script draws lines in classes, each to the right of its way, so that both directions can be seen.

const SIDE_GAP_PX = 0.4;
const [THINNEST_PX, WIDEST_PX] = [0.7, 14];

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
  /** `lines` are encoded. */
  constructor(map, lines) {
    this.map = map;
    this.lines = lines.map(decode);
    this.spans = this.lines.map((line) => Math.max(...line.map(([x, y]) => Math.hypot(x - line[0][0], y - line[0][1]))));
    this.marked = -1;
    document.body.classList.add("sides");
    this.strokes = source({ ...asLines([]), color: [], width: [] });
    map.figure.multi_line({ ...LINES, source: this.strokes, line_color: field("color"), line_width: field("width") });
    const stroke = (look) => map.figure.line({ ...POINTS, source: source(asPoints([])), line_cap: "round", line_join: "round", ...look });
    this.highlight = [stroke({ line_color: INK, line_width: 9 }), stroke({ line_color: "#ffe14d", line_width: 5 })];
    map.onView(() => Math.abs(map.resolution / this.resolution - 1) > 0.15 && this.draw());
  }

  /**
   * Give each line the class that `numbers` says, and list those that are used in the legend.
   * With `flows`, which has a `title` and `amounts`, each line is as wide as the size of its amount.
   */
  paint(title, classes, numbers, flows) {
    Object.assign(this, { title, classes, numbers, flows });
    this.draw();
  }

  /** Draw the widest class last. Of flows, draw the empty ones and then the widest first. Lines are thinner when a whole city is in view. */
  draw() {
    const { classes, numbers, flows } = this;
    this.resolution = this.map.resolution;
    const zoom = Math.max(0.5, Math.min(1.6, (30 / this.resolution) ** 0.25));
    const greatest = flows ? Math.max(0, extent(flows.amounts.map(Math.abs))[1]) : 0;
    const widthOf = (amount) => Math.max(THINNEST_PX, Math.round((4 * zoom * WIDEST_PX * Math.abs(amount)) / (greatest || 1)) / 4);
    this.widths = flows ? flows.amounts.map(widthOf) : numbers.map((number) => classes[number].width * zoom);
    this.drawn = this.lines.map((line, index) => toTheRight(line, (this.widths[index] / 2 + SIDE_GAP_PX) * this.resolution));

    // One line with gaps is drawn far faster than many lines.
    const alike = new Map();
    this.drawn.forEach((line, index) => {
      const [number, width] = [numbers[index], this.widths[index]];
      const level = !flows ? width : flows.amounts[index] ? -width : -Number.MAX_VALUE;
      const key = `${number} ${level}`;
      if (!alike.has(key)) alike.set(key, { number, width, level, points: [] });
      alike.get(key).points.push(...line, [NaN, NaN]);
    });
    const strokes = [...alike.values()].sort((a, b) => a.level - b.level || a.number - b.number);
    this.strokes.data = {
      ...asLines(strokes.map(({ points }) => points)),
      color: strokes.map(({ number }) => classes[number].color),
      width: strokes.map(({ width }) => width),
    };
    this.mark(this.marked);

    const used = new Set(numbers);
    showLegend(this.title, classes.filter((_, number) => used.has(number)).map(({ color, label, width }) => [color, label, width]));
    if (!greatest) return;
    const samples = [0.1, 0.2, 0.5, 1, 2, 5].map((step) => step * 10 ** Math.floor(Math.log10(greatest))).filter((amount) => amount <= greatest);
    $("legend").append(...legendRows(flows.title, samples.slice(-3).map((amount) => ["#56626f", numeral(amount, 6), widthOf(amount)])));
  }

  /** Make one line stand out, or none if `index` is -1. */
  mark(index) {
    this.marked = index;
    for (const { data_source } of this.highlight) data_source.data = asPoints(this.drawn[index] ?? []);
    if (!this.flows || index < 0) return;
    // A flow keeps its colour and width, and gets an outline.
    this.highlight[0].glyph.line_width = this.widths[index] + 5;
    this.highlight[1].glyph.setv({ line_width: this.widths[index], line_color: this.classes[this.numbers[index]].color });
  }

  /** Return the line that is drawn on top at a point, or else the nearest within reach, or -1. */
  at(point, reach) {
    let [found, best] = [-1, reach];
    this.drawn.forEach((line, index) => {
      if (Math.abs(line[0][0] - point[0]) > this.spans[index] + 3 * reach) return;
      // Of classes on one side of a street the widest lies on top, and its edge is the nearest. Of flows the thinnest does.
      const width = this.widths[index] * this.resolution;
      const outside = distanceToLine(point, line) - 0.6 * width;
      const gap = this.flows && outside < 0 ? -1 / width : outside;
      if (gap < best) [found, best] = [index, gap];
    });
    return found;
  }
}
