// This script draws the frame of the map with its scale bar, and keeps track of the view.

const EARTH_RADIUS_M = 6378137;

/** The base map. A page adds its layers to `figure`, and then calls `show`. */
class BaseMap {
  constructor() {
    this.element = $("map");
    this.watchers = [];
    const zoom = new Bokeh.WheelZoomTool({ zoom_on_axis: false });
    this.figure = Bokeh.Plotting.figure({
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
    this.figure.toolbar.active_scroll = zoom;
    this.backdrop = new Backdrop(this);
    this.names = new PlaceNames(this);
    this.onView(() => this.drawScale());
  }

  /**
   * Draw the map and connect its controls. `everything` returns the points that "All" shows.
   * `choose` and `describe` are given a point and how far from it a place may be. `describe`
   * returns the text to show under the pointer, if there is any.
   */
  async show({ everything, choose, describe }) {
    this.backdrop.draw();
    this.view = await showFigure(this.figure, this.element);
    for (const range of [this.figure.x_range, this.figure.y_range]) range.change.connect(() => this.changed());
    new ResizeObserver(() => this.zoom(1)).observe(this.element);
    $("zoom-in").addEventListener("click", () => this.zoom(0.5));
    $("zoom-out").addEventListener("click", () => this.zoom(2));
    $("zoom-all").addEventListener("click", () => this.fit(everything()));
    connectGestures(this, choose, describe);
    connectBackground(this);
    this.changed();
  }

  /** Have `watcher` called after the view changes, at most once a frame. */
  onView(watcher) {
    this.watchers.push(watcher);
  }

  changed() {
    this.pending ||= requestAnimationFrame(() => {
      this.pending = 0;
      this.watchers.forEach((watcher) => watcher());
    });
  }

  get size() {
    return [this.element.clientWidth || 1, this.element.clientHeight || 1];
  }

  get centre() {
    return [this.figure.x_range, this.figure.y_range].map(({ start, end }) => (start + end) / 2);
  }

  /** The Mercator metres in a pixel. */
  get resolution() {
    return (this.figure.x_range.end - this.figure.x_range.start) / this.size[0];
  }

  /** Return a function that gives the pixel of a point in the present view. */
  pixels() {
    const [west, north, resolution] = [this.figure.x_range.start, this.figure.y_range.end, this.resolution];
    return ([x, y]) => [(x - west) / resolution, (north - y) / resolution];
  }

  pointAt(left, top) {
    return [this.figure.x_range.start + left * this.resolution, this.figure.y_range.end - top * this.resolution];
  }

  inView(points) {
    const [{ start: west, end: east }, { start: south, end: north }] = [this.figure.x_range, this.figure.y_range];
    return points.filter(([x, y]) => x >= west && x <= east && y >= south && y <= north);
  }

  /** Centre on a point at so many metres per pixel, the same along both axes. */
  look([x, y], resolution) {
    const [across, up] = this.size.map((length) => (resolution * length) / 2);
    this.figure.x_range.setv({ start: x - across, end: x + across });
    this.figure.y_range.setv({ start: y - up, end: y + up });
  }

  zoom(factor) {
    this.look(this.centre, factor * this.resolution);
  }

  /** Show these points, clear of the buttons above, and of the legend if it would hide one. */
  fit(points) {
    if (!points.length) return;
    const [[west, east], [south, north]] = [0, 1].map((axis) => extent(along(axis)(points)));
    const [width, height] = this.size;
    const [margin, top, legend] = [0.06 * Math.min(width, height), $("view").offsetHeight, $("legend")];
    const needed = (left, bottom) => Math.max(
      (east - west) / Math.max(width - left - 2 * margin, 1), (north - south) / Math.max(height - top - bottom - 2 * margin, 1), 1.5);
    const fitClearOf = (left, bottom) => {
      const resolution = needed(left, bottom);
      this.look([(west + east - left * resolution) / 2, (south + north + (top - bottom) * resolution) / 2], resolution);
    };
    fitClearOf(0, 0);
    const [right, below] = [legend.offsetLeft + legend.offsetWidth, height - legend.offsetTop];
    if (!points.map(this.pixels()).some(([x, y]) => x < right && y > legend.offsetTop)) return;
    if (needed(right, 0) <= needed(0, below)) fitClearOf(right, 0);
    else fitClearOf(0, below);
  }

  /** Draw a round distance on the ground, as it is at the latitude of the centre. */
  drawScale() {
    const metresPerPixel = this.resolution / Math.cosh(this.centre[1] / EARTH_RADIUS_M);
    const metres = roundStep(48 * metresPerPixel);
    $("scale").textContent = metres < 1000 ? `${numeral(metres)} m` : `${numeral(metres / 1000)} km`;
    $("scale").style.width = `${metres / metresPerPixel}px`;
  }
}
