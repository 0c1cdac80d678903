// This script lists and plots the paths of one pair, before and after.

const MOST_LISTED = 60;

const titleOf = ({ name, unit }) => (unit ? `${name} (${unit})` : name);
const amount = (measure, path) => {
  const value = data.paths.values[measure][path];
  return value === null ? null : value / data.measures[measure].scale;
};

function writeAmount(measure, value) {
  const { column, scale } = data.measures[measure];
  return value === null ? "?" : column === "fare" ? money(value) : numeral(value, scale > 1 ? 1 : 2);
}

/** Paths are the same if the verdict cannot tell them apart. One without transit can start at any moment. */
function keyOf(path) {
  const { values, leaves, routes } = data.paths;
  return JSON.stringify([values.map((own) => own[path]), data.byDeparture && routes?.[path] !== "" && leaves?.[path]]);
}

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
    this.sides = [0, 1].map((isAfter) => this.paths.filter((path) => paths.isAfter[path] === isAfter));
    const byKey = this.sides.map((own) => new Map(own.map((path) => [keyOf(path), path])));
    this.twinOf = (path) => byKey[1 - paths.isAfter[path]].get(keyOf(path));
    this.markOf = (path) => (this.twinOf(path) !== undefined ? "kept" : paths.isAfter[path] ? "new" : "lost");
    ["Before", "After"].forEach((side, isAfter) => {
      const own = this.sides[isAfter];
      const listed = new Set(sortedBy(own, (path) => this.markOf(path) === "kept").slice(0, MOST_LISTED));
      const rows = own.filter((path) => listed.has(path)).map((path) => [this.label(path), ...data.measures.map((_, measure) => writeAmount(measure, amount(measure, path)))]);
      if (rows.length < own.length || !own.length) rows.push([own.length ? `and ${numeral(own.length - rows.length)} more` : "no path"]);
      fillTable($(side.toLowerCase()), [side, ...data.measures.map(titleOf)], rows);
    });
    this.plot();
  }

  /** Name a path after its mark. One that is kept may take other routes that are just as good. */
  label(path) {
    const { leaves, routes, ways, isAfter } = data.paths;
    const [mark, twin] = [this.markOf(path), this.twinOf(path) ?? path];
    const way = (own) => routes && ((ways ?? routes)[own] || "on foot");
    const words = [leaves?.[path]?.slice(0, 5), way(path), way(twin) !== way(path) && `(${isAfter[path] ? "was" : "now"} ${way(twin)})`];
    return element("span", {}, element("span", { className: `mark ${mark}` }, mark), " ", words.filter(Boolean).join(" "));
  }

  /** Say how the best value of each criterion changed, and what became of the paths. */
  get story() {
    const changes = data.measures.flatMap(({ phrase, unit }, measure) => {
      const [before, after] = this.sides.map((own) => extent(own.map((path) => amount(measure, path) ?? Infinity))[0]);
      if (before === after || this.sides.some((own) => !own.length)) return [];
      if (before + after === Infinity) return [`The ${phrase} is ${after === Infinity ? "no longer" : "now"} known.`];
      const [from, to] = [before, after].map((value) => writeAmount(measure, value));
      const amounts = from === to ? `by ${signedChange(after - before, unit).slice(1)}` : `from ${from} to ${to} ${unit}`.trim();
      return [`${capitalised(phrase)}: ${after > before ? "up" : "down"} ${amounts}.`];
    });
    const [lost, added, kept] = [[0, "lost"], [1, "new"], [1, "kept"]].map(([side, mark]) => this.sides[side].filter((path) => this.markOf(path) === mark).length);
    if (!changes.length && lost + added && this.sides.every((own) => own.length)) changes.push("The best value of each criterion stays the same, but the choice of paths changes.");
    return this.paths.length ? [...changes, `Paths: ${numeral(lost)} lost, ${numeral(added)} new, ${numeral(kept)} kept.`].join(" ") : "";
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
