// This script lists and plots the paths of one pair, before and after.

const MOST_LISTED = 60;

const titleOf = ({ name, unit }) => (unit ? `${name} (${unit})` : name);
const amount = (measure, path) => {
  const value = data.paths.values[measure][path];
  return value === null ? null : value / data.measures[measure].scale;
};

class BothFronts {
  constructor() {
    this.points = source({ x: [], y: [], fill: [], size: [] });
    this.figure = scatterFigure(this.points);
    this.paths = [];
    $("x-axis").textContent = data.measures[0].name.toLowerCase();
    $("y-axis").append(...data.measures.slice(1).map(({ name }) => new Option(name)));
    $("y-axis").addEventListener("change", () => this.plot());
    $("plot").hidden = data.measures.length < 2;
  }

  show(origin, destination) {
    const { paths } = data;
    this.paths = paths.origin.flatMap((own, path) => (own === origin && paths.destination[path] === destination ? [path] : []));
    $("fronts").hidden = !this.paths.length;
    ["Before", "After"].forEach((side, isAfter) => {
      const own = this.paths.filter((path) => paths.isAfter[path] === isAfter);
      const describe = (path) => [paths.leaves?.[path], paths.routes && (paths.routes[path] || "on foot")].filter(Boolean).join(" ");
      const cells = (path) => data.measures.map(({ scale }, measure) => (amount(measure, path) === null ? "?" : numeral(amount(measure, path), scale > 1 ? 1 : 2)));
      const rows = own.slice(0, MOST_LISTED).map((path) => [describe(path), ...cells(path)]);
      if (rows.length < own.length || !own.length) rows.push([own.length ? `and ${numeral(own.length - rows.length)} more` : "no path"]);
      fillTable($(side.toLowerCase()), [side, ...data.measures.map(titleOf)], rows);
    });
    this.plot();
  }

  /** A path that both sides have shows as a dot in a ring. */
  plot() {
    if ($("plot").hidden) return;
    const measures = [0, $("y-axis").selectedIndex + 1];
    const drawn = this.paths.filter((path) => measures.every((measure) => amount(measure, path) !== null));
    const [x, y] = measures.map((measure) => drawn.map((path) => amount(measure, path)));
    const by = (before, after) => drawn.map((path) => (data.paths.isAfter[path] ? after : before));
    this.points.data = { x, y, fill: by(BLANK, "#0b5cad"), size: by(14, 8) };
    fitAxes(this.figure, x, y, ...measures.map((measure) => titleOf(data.measures[measure])));
  }
}
