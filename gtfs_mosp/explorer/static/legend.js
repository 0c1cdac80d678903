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

/** Write a change as `signed` does in Python. It has at least three digits, so none reads as 0. */
function signedChange(change, unit = "") {
  const size = Math.abs(change);
  const isMoney = size >= 0.1 && /^[A-Z]{3}$/.test(unit);
  return `${change < 0 ? "-" : "+"}${isMoney ? money(Number(size.toFixed(2))) : threeDigits(size)} ${unit}`.trim();
}

const threeDigits = (value) => (Math.abs(value) >= 100 ? numeral(value, 0) : value.toLocaleString("en", { maximumSignificantDigits: 3 }));

/**
 * The colours and the legend of places by their change, as `change_classes` makes them in Python, which gives the `breaks`.
 * Where a change is null, `reachOf` gives 1 for a place that comes into reach, -1 for one that drops out, and else 0.
 */
class ChangeScale {
  constructor(changes, breaks, { unit, moreIsBetter, reachOf }) {
    const { better, worse, without } = data.palette;
    const [best, ends] = [moreIsBetter ? 1 : -1, [0, ...breaks, Infinity]];
    const shades = (sign) => (sign === best ? better : worse).slice(-breaks.length - 1);
    const colourOf = (change) => (change ? shades(Math.sign(change))[ends.findIndex((end) => Math.abs(change) <= end) - 1] : base.verdicts.same);
    const side = (sign) => {
      const sizes = changes.map((change) => sign * change).filter((size) => size > 0);
      return shades(sign).map((colour, at) => {
        const end = Math.min(ends[at + 1], extent(sizes)[1]);
        const start = sizes.some((size) => size > ends[at] && size < end) ? `${at ? signedChange(sign * ends[at]) : "up"} to ` : "";
        return [colour, start + signedChange(sign * end, unit)];
      });
    };
    const [gained, lost] = ["gained", "lost"].map((kind) => [base.verdicts[kind], without[kind]]);
    this.colours = changes.map((change, place) => (change === null ? [lost[0], BLANK, gained[0]][reachOf(place) + 1] : colourOf(change)));
    const used = new Set(this.colours);
    /** The legend's rows, from the best to the worst. */
    this.entries = [gained, ...side(best).reverse(), [base.verdicts.same, "no change"], ...side(-best), lost, [BLANK, without.none]].filter(([colour]) => used.has(colour));
    /** What each place gains. It is infinite if all reach is gained, and negative for a loss. */
    this.gains = changes.map((change, place) => (change === null ? reachOf(place) * Infinity || 0 : best * change));
  }
}

const [MOST_LARGEST, MOST_INFINITE] = [5, 3];

/**
 * Fill #largest with the places that gain most and lose most, each name once. Those with no `people` are left out.
 * Those that gain or lose all reach come first, but leave some room for the others.
 */
function showLargest(gains, { familiar, people }, subject, describe, choose) {
  $("largest").replaceChildren(...[[1, "gains"], [-1, "losses"]].flatMap(([sign, word]) => {
    const own = [...gains.keys()].filter((place) => sign * gains[place] > 0 && people?.[place] !== 0);
    const seen = new Set();
    const ranked = sortedBy(own, (place) => [-sign * gains[place], -(people?.[place] ?? 0)]).filter((place) => !seen.has(familiar[place]) && seen.add(familiar[place]));
    const listed = ranked.filter((place, at) => at < MOST_INFINITE || Number.isFinite(gains[place])).slice(0, MOST_LARGEST);
    const items = listed.map((place) => element("li", {}, element(
      "button", { onclick: () => choose(place) }, familiar[place], element("span", { className: "detail" }, ` · ${describe(place)}`))));
    return items.length ? [element("h2", {}, `Largest ${word}${subject}`), element("ol", { id: word }, ...items)] : [];
  }));
  $("largest").hidden = !$("largest").children.length;
}

/** Make a part of the legend. Each entry is [colour, text], followed for a line by its width. */
function legendRows(title, entries) {
  const swatch = (colour, width) => element("i", { className: width ? "line" : "", style: `background:${colour};--width:${width ?? 0}px` });
  return [element("strong", {}, title), ...entries.map(([colour, text, width]) => element("div", {}, swatch(colour, width), text))];
}

const showLegend = (title, entries) => $("legend").replaceChildren(...legendRows(title, entries));
