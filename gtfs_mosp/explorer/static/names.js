// This script writes a few place names on the map, chosen anew for each view.

const NAME_HEIGHT_PX = 16;
const NAME_SPACING_PX = 45;
const PIXELS_PER_NAME = 55000;

const overlap = (a, b, gap) => a.left < b.right + gap && b.left < a.right + gap && a.top < b.bottom + gap && b.top < a.bottom + gap;

/** List pixels along a line, about ten apart. */
function trace(line) {
  return line.slice(1).flatMap(([x1, y1], index) => {
    const [x0, y0] = line[index];
    const length = Math.min(200, Math.ceil(Math.hypot(x1 - x0, y1 - y0) / 10));
    return Array.from({ length }, (_, at) => [x0 + ((x1 - x0) * at) / length, y0 + ((y1 - y0) * at) / length]);
  });
}

/** The names on the map. Each is given as [name, x, y], and an empty name is not written. */
class PlaceNames {
  constructor(map) {
    this.map = map;
    this.pinned = [];
    this.lines = [];
    this.ruler = document.createElement("canvas").getContext("2d");
    this.ruler.font = `600 11px ${getComputedStyle(document.body).fontFamily}`;
    map.onView(() => this.draw());
  }

  /** Place these names before all others, and keep every name off these lines where that can be done. */
  pin(names, lines) {
    this.pinned = names;
    this.lines = lines;
    this.map.changed();
  }

  draw() {
    const [pixel, [width, height]] = [this.map.pixels(), this.map.size];
    const covered = ["legend", "marks", "view", "corner"].map($).map(({ offsetLeft: left, offsetTop: top, offsetWidth, offsetHeight }) => (
      { left, top, right: left + offsetWidth, bottom: top + offsetHeight }));
    const traced = this.lines.flatMap((line) => trace(line.map(pixel))).filter(([x, y]) => x > 0 && x < width && y > 0 && y < height);
    const isOffLines = (spot) => !traced.some(([x, y]) => overlap(spot, { left: x, right: x, top: y, bottom: y }, 3));
    const marked = [...traced, ...this.pinned.map(([, ...point]) => pixel(point))];
    const placed = new Map();

    const place = ([name, ...point], isPinned, isRoute = false) => {
      const [x, y] = pixel(point);
      if (!name || placed.has(name) || x < 0 || x > width || y < 0 || y > height) return;
      const length = this.ruler.measureText(name).width + 6;
      const offset = isPinned ? 8 : 3;
      const [above, below, east, west] = [y - NAME_HEIGHT_PX - offset, y + offset, x + offset, x - offset - length];
      // On a phone, a long name may fit on neither side of its point.
      const middle = Math.max(1, Math.min(x - length / 2, width - length - 1));
      const free = [[east, above], [west, above], [east, below], [west, below], ...(isPinned ? [[middle, above], [middle, below]] : [])]
        .map(([left, top]) => ({ left, top, right: left + length, bottom: top + NAME_HEIGHT_PX }))
        .filter((spot) => spot.left > 0 && spot.right < width && spot.top > 0 && spot.bottom < height
          && !covered.some((other) => overlap(spot, other, 2))
          && ![...placed.values()].some((other) => overlap(spot, other, isPinned || isRoute ? 2 : NAME_SPACING_PX)));
      const spot = free.find(isOffLines) ?? ((isPinned || isRoute) && free[0]);
      if (spot) placed.set(name, { ...spot, x, y, isPinned, isRoute });
    };

    this.pinned.forEach((name) => place(name, true));
    base.newLines.forEach((name) => place(name, false, true));
    const most = Math.max(4, (width * height) / PIXELS_PER_NAME);
    for (const name of base.names) {
      if (placed.size >= most) break;
      place(name, false);
    }
    $("names").replaceChildren(...[...placed].flatMap(([name, { left, right, top, x, y, isPinned, isRoute }]) => {
      const edge = left > x ? `left:${left}px` : `right:${width - right}px`;
      if (isRoute) return [element("span", { className: "route", style: `${edge};top:${top}px;--added:${base.added}` }, name)];
      const text = element("span", { className: isPinned ? "pinned" : "", style: `${edge};top:${top}px` }, name);
      // On a drawn line or a pinned point, a marker would hide something, or pass for a change of vehicle.
      return nearest(marked, [x, y], 12) >= 0 ? [text] : [text, element("i", { style: `left:${x}px;top:${y}px` })];
    }));
  }
}
