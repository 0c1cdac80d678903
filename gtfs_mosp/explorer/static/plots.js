"use strict";
// This script draws the map and the plot of a front, and reports clicks. explorer.js does the rest.

const INK = "#1f2933";
const REACH_PX = 16;
const TILES = "https://tile.openstreetmap.org/{Z}/{X}/{Y}.png";

function source(data) {
  return new Bokeh.ColumnDataSource({ data });
}

function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

function field(name) {
  return { field: name };
}

/** Call `act` with the point of `points` that is nearest to a click or to the pointer, or with -1. */
function onPointer(element, view, points, type, act) {
  let pressed = null;
  element.addEventListener("pointerdown", (event) => (pressed = event), true);
  const handle = (event) => {
    const dragged = pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > 5;
    if (type === "click" && dragged) return;
    const box = element.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    const { x_scale, y_scale } = view.frame;
    let [nearest, least] = [-1, REACH_PX];
    points.data.x.forEach((px, index) => {
      const gap = Math.hypot(x_scale.compute(px) - x, y_scale.compute(points.data.y[index]) - y);
      if (gap < least) [nearest, least] = [index, gap];
    });
    act(nearest, x, y);
  };
  element.addEventListener(type, handle, true);
}

class MapPlot {
  constructor(element, backdrop) {
    this.element = element;
    this.destinations = source({ x: [], y: [], fill: [], edge: [], size: [] });
    this.rides = source({ xs: [], ys: [], color: [] });
    this.walks = source({ xs: [], ys: [] });
    this.changes = source({ x: [], y: [] });
    this.ends = source({ x: [], y: [], marker: [], size: [] });

    const zoom = new Bokeh.WheelZoomTool({ zoom_on_axis: false });
    const figure = Bokeh.Plotting.figure({
      x_range: new Bokeh.Range1d({ start: 0, end: 1 }),
      y_range: new Bokeh.Range1d({ start: 0, end: 1 }),
      x_axis_type: null,
      y_axis_type: null,
      tools: [new Bokeh.PanTool(), zoom],
      toolbar_location: null,
      sizing_mode: "stretch_both",
      min_border: 0,
      outline_line_color: null,
      background_fill_color: "#f6f7f8",
    });
    figure.toolbar.active_scroll = zoom;
    this.figure = figure;

    const lines = { xs: field("xs"), ys: field("ys"), line_cap: "round", line_join: "round" };
    const points = { x: field("x"), y: field("y") };
    figure.multi_line({ ...lines, source: source(backdrop), line_color: "#c5ccd3", line_width: 1.2 });
    this.dots = figure.scatter({
      ...points, source: this.destinations, size: field("size"),
      fill_color: field("fill"), line_color: field("edge"), line_width: 0.6,
    });
    figure.multi_line({ ...lines, source: this.rides, line_color: INK, line_width: 8 });
    figure.multi_line({ ...lines, source: this.rides, line_color: field("color"), line_width: 5.5 });
    figure.multi_line({ ...lines, source: this.walks, line_color: INK, line_width: 3, line_dash: { value: [5, 4] }, line_cap: "butt" });
    figure.scatter({ ...points, source: this.changes, size: 11, fill_color: "white", line_color: INK, line_width: 2.5 });
    figure.scatter({
      ...points, source: this.ends, marker: field("marker"), size: field("size"),
      fill_color: INK, line_color: "white", line_width: 1.5,
    });
  }

  async show(onClick, onHover) {
    this.view = await Bokeh.Plotting.show(this.figure, this.element);
    onPointer(this.element, this.view, this.destinations, "click", onClick);
    onPointer(this.element, this.view, this.destinations, "pointermove", onHover);
    new ResizeObserver(() => this.zoom(1)).observe(this.element);
  }

  /** Tiles are not even asked for until the reader wants them. */
  showTiles(visible) {
    if (!this.tiles) {
      this.tiles = new Bokeh.TileRenderer({ alpha: 0.55, tile_source: new Bokeh.WMTSTileSource({ url: TILES }) });
      this.figure.renderers = [this.tiles, ...this.figure.renderers];
    }
    this.tiles.visible = visible;
  }

  fit(points) {
    if (!points.length) return;
    const [[west, east], [south, north]] = [0, 1].map((axis) => extent(points.map((point) => point[axis])));
    const { clientWidth, clientHeight } = this.element;
    const scale = 1.2 * Math.max((east - west) / clientWidth, (north - south) / clientHeight, 1);
    this.look((west + east) / 2, (south + north) / 2, scale);
  }

  zoom(factor) {
    const { x_range: x, y_range: y } = this.figure;
    this.look((x.start + x.end) / 2, (y.start + y.end) / 2, (factor * (x.end - x.start)) / this.element.clientWidth);
  }

  /** Centre on a point at so many metres per pixel, the same along both axes. */
  look(x, y, scale) {
    const [across, up] = [(scale * this.element.clientWidth) / 2, (scale * this.element.clientHeight) / 2];
    this.figure.x_range.setv({ start: x - across, end: x + across });
    this.figure.y_range.setv({ start: y - up, end: y + up });
  }
}

class FrontPlot {
  constructor(element) {
    this.element = element;
    this.points = source({ x: [], y: [], fill: [], size: [], path: [] });
    this.figure = Bokeh.Plotting.figure({
      x_range: new Bokeh.Range1d({ start: 0, end: 1 }),
      y_range: new Bokeh.Range1d({ start: 0, end: 1 }),
      tools: [],
      toolbar_location: null,
      sizing_mode: "stretch_both",
      outline_line_color: null,
    });
    this.figure.scatter({
      x: field("x"), y: field("y"), size: field("size"), source: this.points,
      fill_color: field("fill"), line_color: INK, line_width: 0.8,
    });
    for (const axis of [this.figure.below[0], this.figure.left[0]]) {
      axis.setv({ axis_label_text_font_style: "normal", axis_line_color: "#9aa5b1", minor_tick_line_color: null });
    }
  }

  async show(onPick) {
    this.view = await Bokeh.Plotting.show(this.figure, this.element);
    onPointer(this.element, this.view, this.points, "click", (index) => index >= 0 && onPick(this.points.data.path[index]));
  }

  draw(data, xLabel, yLabel) {
    this.points.data = data;
    for (const [values, range] of [[data.x, this.figure.x_range], [data.y, this.figure.y_range]]) {
      const [low, high] = values.length ? extent(values) : [0, 1];
      const margin = 0.12 * (high - low) || 1;
      range.setv({ start: low - margin, end: high + margin });
    }
    this.figure.below[0].axis_label = xLabel;
    this.figure.left[0].axis_label = yLabel;
  }
}
