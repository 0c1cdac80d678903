// This script draws places in colours: as polygons where they have one, and else as dots.

const BLANK = "#ffffff";

/** Say whether a point is in a polygon, by counting the edges that lie to its east. */
function contains(polygon, [x, y]) {
  let inside = false;
  for (const ring of polygon.flat()) {
    for (let at = 1; at < ring.length; at++) {
      const [[x0, y0], [x1, y1]] = [ring[at - 1], ring[at]];
      if (y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0)) inside = !inside;
    }
  }
  return inside;
}

class PlaceLayer {
  /**
   * `xy` has a point for each place, and `outlines` has the polygons by the index of their place.
   * If the places are zones, their dots fill more of the room between them. `opacities` has a factor for each place.
   */
  constructor(map, { xy, outlines }, { areZones = false, opacities = null } = {}) {
    this.opacities = opacities;
    this.areZones = areZones;
    this.xy = xy;
    this.polygons = new Map(Object.entries(outlines).map(([place, parts]) => [Number(place), decodePolygon(parts)]));
    this.dotted = xy.map((_, place) => place).filter((place) => !this.polygons.has(place));
    this.points = this.dotted.map((place) => xy[place]);
    this.areas = source({ ...asPolygons([...this.polygons.values()]), fill: [...this.polygons].map(() => BLANK) });
    this.dots = source({ x: [], y: [], fill: [], alpha: [] });
    this.blanks = source({ x: [], y: [] });

    const { figure } = map;
    this.areaGlyph = figure.multi_polygons({ ...SHAPES, source: this.areas, fill_color: field("fill"), line_color: "#52606d66", line_width: 0.6 }).glyph;
    this.blankGlyph = figure.scatter({ ...POINTS, source: this.blanks, fill_color: BLANK, line_color: "#9aa5b1", line_width: 0.6 }).glyph;
    this.dotGlyph = figure.scatter({ ...POINTS, source: this.dots, fill_color: field("fill"), line_color: INK, line_width: 0.6 }).glyph;
    this.fade(false);
    if (opacities) {
      this.areas.data = { ...this.areas.data, alpha: [...this.polygons.keys()].map((place) => 0.85 * opacities[place]) };
      for (const glyph of [this.areaGlyph, this.dotGlyph]) glyph.fill_alpha = field("alpha");
    }
    map.onView(() => this.resize(map));
  }

  /** Give each place a colour. Dots that are BLANK lie beneath the others, and next those that are `dull`. */
  paint(colours, dull) {
    const coloured = this.dotted.filter((place) => colours[place] !== BLANK).sort((a, b) => (colours[b] === dull) - (colours[a] === dull));
    const alpha = coloured.map((place) => this.opacities?.[place] ?? 1);
    this.dots.data = { ...asPoints(coloured.map((place) => this.xy[place])), fill: coloured.map((place) => colours[place]), alpha };
    this.blanks.data = asPoints(this.points.filter((_, index) => colours[this.dotted[index]] === BLANK));
    this.areas.data = { ...this.areas.data, fill: [...this.polygons.keys()].map((place) => colours[place]) };
  }

  /** Make the places paler, so that what is drawn over them stands out. */
  fade(faded) {
    this.dotGlyph.fill_alpha = faded ? 0.6 : 1;
    this.areaGlyph.fill_alpha = faded ? 0.5 : 0.75;
  }

  /** Make the dots smaller as more of them are in view, and leave the smallest without an edge. */
  resize(map) {
    const [width, height] = map.size;
    const room = Math.sqrt((width * height) / (map.inView(this.points).length || 1));
    const size = Math.round(Math.max(3, this.areZones ? Math.min(18, 0.55 * room) : Math.min(13, 1.35 * Math.sqrt(room))));
    this.dotGlyph.setv({ size, line_alpha: size > 5 ? 0.35 : 0 });
    this.blankGlyph.size = 0.6 * size;
  }

  /** Return the place whose dot is within reach of a point, or whose polygon holds it, or -1. */
  at(point, reach) {
    const dot = nearest(this.points, point, reach);
    if (dot >= 0) return this.dotted[dot];
    return [...this.polygons].findLast(([, polygon]) => contains(polygon, point))?.[0] ?? nearest(this.xy, point, reach);
  }

  /** List the points that must be in view for all of a place to be. */
  pointsOf(place) {
    return this.polygons.get(place)?.flat(2) ?? [this.xy[place]];
  }
}
