// This script plots the paths of one front by two measures.

class FrontPlot {
  constructor(node) {
    this.element = node;
    this.points = source({ x: [], y: [], fill: [], size: [], path: [] });
    this.figure = scatterFigure(this.points);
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
    fitAxes(this.figure, xs, ys, title(x), title(y));
  }
}
