// This script makes the small plot of paths by two measures.

/** Make a plot of points, whose source has the columns `x`, `y`, `fill` and `size`. */
function scatterFigure(points) {
  const figure = Bokeh.Plotting.figure({
    x_range: new Bokeh.Range1d({ start: 0, end: 1 }),
    y_range: new Bokeh.Range1d({ start: 0, end: 1 }),
    tools: [],
    toolbar_location: null,
    sizing_mode: "stretch_both",
    outline_line_color: null,
  });
  figure.scatter({ ...POINTS, size: field("size"), source: points, fill_color: field("fill"), line_color: INK, line_width: 0.8 });
  for (const [axis, grid] of [[figure.below[0], figure.xgrid], [figure.left[0], figure.ygrid]]) {
    axis.setv({ ticker: new Bokeh.FixedTicker({ ticks: [] }), axis_label_text_font_style: "normal", axis_line_color: "#9aa5b1" });
    grid.ticker = axis.ticker;
  }
  return figure;
}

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

function fitAxes(figure, xs, ys, xLabel, yLabel) {
  fitAxis(figure.below[0], figure.x_range, xs.length ? xs : [0], xLabel);
  fitAxis(figure.left[0], figure.y_range, ys.length ? ys : [0], yLabel);
}
