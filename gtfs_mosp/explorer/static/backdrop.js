// This script draws what every map shows: streets, routes, and the routes that a scenario changes.

const MARK_EDGE_PX = 2;

class Backdrop {
  constructor(map) {
    this.figure = map.figure;
    // One line with gaps is drawn far faster than many lines, and is no darker where they overlap.
    this.strokes = base.strokes.map(({ lines }) => source(asPoints(lines.flatMap((line) => [...decode(line), [NaN, NaN]]))));
    // Beneath lines that cover the whole network, a mark has to be a wider band to be seen.
    this.look = (mark) => mark[document.body.classList.contains("sides") ? "band" : "line"];
    if (base.osm) addCredit(base.osm.credit, base.osm.link);
  }

  /** Draw among the page's own layers: above its areas, and beneath its lines. Marks lie above its dots. */
  draw() {
    const own = [...this.figure.renderers];
    const firstLine = own.findIndex(({ glyph }) => /Line$/.test(glyph.type));
    const beneath = firstLine < 0 ? own : own.slice(0, firstLine);
    const areas = beneath.filter(({ glyph }) => glyph.type === "MultiPolygons");
    const strokes = base.strokes.map(({ color, opacity, width }, index) => this.figure.line({
      ...POINTS, source: this.strokes[index], line_color: color, line_alpha: opacity, line_width: width, line_join: "round" }));
    this.marks = base.marks.map((mark) => this.drawMark(mark));
    this.figure.renderers = [...new Set([...areas, ...strokes, ...beneath, ...this.marks, ...own])];

    $("marks").replaceChildren(...base.marks.toReversed().map((mark) => {
      const [color, edge, width] = this.look(mark);
      const paint = mark.dashed ? `repeating-linear-gradient(90deg, ${color} 0 6px, ${edge} 0 10px)` : color;
      return element("div", {}, element("i", { style: `background:${paint};height:${width}px;outline-color:${edge}` }), mark.label);
    }));
  }

  /** Draw each line on its edge. A dashed one covers those before it, or they would fill each other's gaps. */
  drawMark(mark) {
    const [color, edge, width] = this.look(mark);
    const lines = mark.lines.map(decode);
    const [edges, cores] = [[edge, width + MARK_EDGE_PX, "solid"], [color, width, mark.dashed ? "8 6" : "solid"]].map((look) => lines.map((line) => [line, ...look]));
    const rows = mark.dashed ? edges.flatMap((row, index) => [row, cores[index]]) : [...edges, ...cores];
    return this.figure.multi_line({
      ...LINES,
      source: source({ ...asLines(along(0)(rows)), color: along(1)(rows), width: along(2)(rows), dash: along(3)(rows) }),
      line_color: field("color"),
      line_width: field("width"),
      line_dash: field("dash"),
      line_cap: mark.dashed ? "butt" : "round",
    });
  }
}
