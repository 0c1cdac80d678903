// This script plots the paths of one front by two measures.

/** Fit an axis to some values: its ticks are round, whole if the values are, and never below 0. */
function fitAxis(axis, range, values, label) {
  const [low, high] = extent(values);
  const margin = 0.1 * (high - low) || 1;
  const step = Math.max(roundStep((high - low || 1) / 5), values.every(Number.isInteger) ? 1 : 0);
  const ticks = low === high ? [Number(low.toFixed(2))] : multiplesBetween(Math.max(0, low - margin), high + margin, step);
  range.setv({ start: low - margin, end: high + margin });
  axis.ticker.ticks = ticks;
  axis.axis_label = label;
}

class FrontPlot {
  constructor(node) {
    this.element = node;
    this.points = source({ x: [], y: [], fill: [], size: [], path: [] });
    this.figure = Bokeh.Plotting.figure({
      x_range: new Bokeh.Range1d({ start: 0, end: 1 }),
      y_range: new Bokeh.Range1d({ start: 0, end: 1 }),
      tools: [],
      toolbar_location: null,
      sizing_mode: "stretch_both",
      outline_line_color: null,
    });
    this.figure.scatter({ ...POINTS, size: field("size"), source: this.points, fill_color: field("fill"), line_color: INK, line_width: 0.8 });
    for (const [axis, grid] of [[this.figure.below[0], this.figure.xgrid], [this.figure.left[0], this.figure.ygrid]]) {
      axis.setv({ ticker: new Bokeh.FixedTicker({ ticks: [] }), axis_label_text_font_style: "normal", axis_line_color: "#9aa5b1" });
      grid.ticker = axis.ticker;
    }
  }

  async show(choose) {
    this.view = await showFigure(this.figure, this.element);
    onTap(this.element, (pixel, reach) => {
      const index = nearest(this.pixels(), pixel, reach);
      if (index >= 0) choose(this.points.data.path[index]);
    });
  }

  pixels() {
    const [{ x_scale, y_scale }, { x, y }] = [this.view.frame, this.points.data];
    return x.map((_, index) => [x_scale.compute(x[index]), y_scale.compute(y[index])]);
  }

  /** Plot paths by the measures `x` and `y`. `fill` gives a path's colour. */
  draw(paths, x, y, chosen, fill) {
    const drawn = paths.filter((path) => value(x.column, path) + value(y.column, path) < Infinity)
      .sort((a, b) => (a === chosen) - (b === chosen) || isShortlisted(a) - isShortlisted(b));
    const [xs, ys] = [x, y].map(({ column, scale }) => drawn.map((path) => value(column, path) / scale));
    const size = drawn.map((path) => (path === chosen ? 14 : isShortlisted(path) ? 10 : 7));
    this.points.data = { x: xs, y: ys, fill: drawn.map(fill), size, path: drawn };
    fitAxis(this.figure.below[0], this.figure.x_range, xs.length ? xs : [0], title(x));
    fitAxis(this.figure.left[0], this.figure.y_range, ys.length ? ys : [0], title(y));
  }
}
