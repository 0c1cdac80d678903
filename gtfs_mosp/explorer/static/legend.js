// This script fits classes of colour to the values on the map, and writes the legend.

/**
 * Choose the upper bounds of at most `most` classes for sorted values. The last is the greatest value.
 *
 * Where a few values make up most of the map, as fares do, each of them ends a class, so that no
 * two share a colour. Other values get even, round steps, and the last class takes the outliers.
 */
function classBounds(sorted, most) {
  const counts = new Map();
  for (const value of sorted) counts.set(value, (counts.get(value) ?? 0) + 1);
  if (counts.size <= most) return [...counts.keys()];

  const [low, greatest] = [sorted[0], sorted.at(-1)];
  const common = [...counts].sort((a, b) => b[1] - a[1]).slice(0, most - 1);
  const isRepeated = common.reduce((sum, [, count]) => sum + count, 0) > 0.6 * sorted.length && common.at(-1)[1] > 0.01 * sorted.length && common.at(-1)[1] > 1;
  const rough = (quantile(sorted, 0.97) - low || greatest - low) / most;
  const step = Math.max(roundStep(rough, rough >= 10 ? [1, 1.5, 2, 3, 5, 10] : undefined), sorted.every(Number.isInteger) ? 1 : 0);
  const bounds = isRepeated ? ascending(common.map(([value]) => value)) : multiplesBetween(low, low + most * step, step);
  return [...bounds.filter((bound) => bound < greatest).slice(0, most - 1), greatest];
}

/** Classes of colour that are fitted to some values. `write` turns a value into text. */
class ColourScale {
  constructor(values, write) {
    const sorted = ascending(values);
    this.bounds = classBounds(sorted, base.ramp.length);
    const last = this.bounds.length - 1;
    this.colours = this.bounds.map((_, index) => base.ramp[Math.round((index * (base.ramp.length - 1)) / (last || 1))]);
    this.labels = this.bounds.map((bound, index) => {
      const below = this.bounds[index - 1] ?? -Infinity;
      const isOneValue = sorted.find((value) => value > below) === bound;
      if (isOneValue && write(bound) !== write(below)) return write(bound);
      return index === last ? `over ${write(below)}` : `up to ${write(bound)}`;
    });
  }

  colourOf(value) {
    return this.colours[this.bounds.findIndex((bound) => value <= bound)];
  }

  /** The legend's rows, each as [colour, text]. */
  get entries() {
    return this.colours.map((colour, index) => [colour, this.labels[index]]);
  }
}

/** Classes of colour for changes, which may be null: three even steps to each side of no change. */
class ChangeScale {
  constructor(values, write, { moreIsBetter }) {
    const sizes = ascending(values.filter(Boolean).map(Math.abs));
    const least = sizes.every(Number.isInteger) ? 1 : 0;
    this.step = sizes.length ? Math.max(Number(roundStep(quantile(sizes, 0.9) / 3).toPrecision(3)), least) : 1;
    this.colours = moreIsBetter ? base.diverging.toReversed() : base.diverging;
    const [one, two] = [this.step, 2 * this.step];
    const labels = [`beyond ${write(-two)}`, `to ${write(-two)}`, `to ${write(-one)}`, "no change", `to ${write(one)}`, `to ${write(two)}`, `beyond ${write(two)}`];
    const used = new Set(values.filter((value) => value !== null).map((value) => this.colourOf(value)));
    const rows = this.colours.map((colour, index) => [colour, labels[index]]).filter(([colour]) => used.has(colour));
    /** The legend's rows, from the best to the worst. */
    this.entries = moreIsBetter ? rows.reverse() : rows;
  }

  colourOf(change) {
    return this.colours[3 + Math.sign(change) * Math.min(3, Math.ceil(Math.abs(change) / this.step))];
  }
}

/** Make a part of the legend. Each entry is [colour, text], followed for a line by its width. */
function legendRows(title, entries) {
  const swatch = (colour, width) => element("i", { className: width ? "line" : "", style: `background:${colour};--width:${width ?? 0}px` });
  return [element("strong", {}, title), ...entries.map(([colour, text, width]) => element("div", {}, swatch(colour, width), text))];
}

const showLegend = (title, entries) => $("legend").replaceChildren(...legendRows(title, entries));
