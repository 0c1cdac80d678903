// This script draws a circle for the bicycles or cars that are left or fetched at each station.

const LISTED_PLACES = 10;

class Parking {
  /** The largest circle comes first, and so lies beneath the others. */
  constructor(map, circles) {
    Object.assign(this, circles, { map });
    const dots = source({ ...asPoints(this.xy), size: this.size, color: this.color });
    map.figure.scatter({ ...POINTS, source: dots, size: field("size"), fill_color: field("color"), fill_alpha: this.opacity, line_color: "white", line_width: 1 });

    const button = (index) => element("button", { onclick: () => map.fit([this.xy[index]]) }, this.name[index]);
    fillTable($("parking"), ["Busiest places", "", ...this.words.map((word) => word[0].toUpperCase() + word.slice(1))],
      this.counts.slice(0, LISTED_PLACES).map((counts, index) => [button(index), this.noun[index], ...counts]));
    $("parking").hidden = false;
  }

  get legendRows() {
    const dot = (color, size) => element("i", { style: `background:${color};opacity:${this.opacity};width:${size}px;height:${size}px` });
    return [element("strong", {}, this.title), ...this.legend.map(([label, color, size]) => element("div", {}, dot(color, size), label))];
  }

  /** Return the words for the circle that is on top at a point, or null. */
  describe([x, y]) {
    const index = this.xy.findLastIndex(([east, north], at) => Math.hypot(east - x, north - y) <= Math.max(this.size[at] / 2, 3) * this.map.resolution);
    return index < 0 ? null : [this.name[index], ...this.words.map((word, at) => `${this.counts[index][at]} ${this.noun[index]} ${word}`)].join("\n");
  }
}
