"use strict";
// This script holds the data and the helpers that every other script uses.
// Text from feeds only ever becomes text nodes.

const $ = (id) => document.getElementById(id);
const base = JSON.parse($("base").textContent);
const data = JSON.parse($("data").textContent);
const INK = "#1f2933";

// After Back, a browser would put the reader's old choices into the controls of a page that has
// started afresh, and tell no script. It leaves those alone that have no autocomplete.
const CONTROLS = "input, select";
for (const control of document.querySelectorAll(CONTROLS)) control.autocomplete = "off";

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  if (node.matches(CONTROLS)) node.autocomplete = "off";
  node.append(...children);
  return node;
}

// Numbers.

const numeral = (amount, digits = 2) => amount.toLocaleString("en", { maximumFractionDigits: digits });
const money = (amount) => amount.toLocaleString("en", { minimumFractionDigits: Number.isInteger(amount) ? 0 : 2, maximumFractionDigits: 4 });
const counted = (count, noun) => `${numeral(count)} ${noun}${count === 1 ? "" : "s"}`;
const ascending = (values) => Array.from(Float64Array.from(values).sort());
const quantile = (sorted, share) => sorted[Math.round(share * (sorted.length - 1))];

/** Write a share as `percent` does in Python. Only none reads 0%, and only all reads 100%. */
function percent(share, digits = 0) {
  if (share === null) return "–";
  share = Number(share.toFixed(9));
  if (share > 0 && share < 0.001) return "under 0.1%";
  if (share > 0.999 && share < 1) return "over 99.9%";
  const isNearEnd = (share > 0 && share < 0.1) || (share !== 1 && share > 0.99 && share < 1.01);
  const decimals = Math.max(digits, Number(isNearEnd));
  return share.toLocaleString("en", { style: "percent", minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

/** Return the least round number that is no less than `rough`. */
function roundStep(rough, multiples = [1, 2, 5, 10]) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return multiples.map((multiple) => multiple * power).find((step) => step >= rough) ?? 10 * power;
}

/** List the multiples of `step` from `low` to `high`. */
function multiplesBetween(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

// Geometry. A point is [x, y] in Web Mercator metres, and a line is a list of points.

/** Turn a first point and the steps after it into a line. */
function decode(steps) {
  const line = [[steps[0], steps[1]]];
  for (let at = 2; at < steps.length; at += 2) {
    line.push([line.at(-1)[0] + steps[at], line.at(-1)[1] + steps[at + 1]]);
  }
  return line;
}

/** A polygon is a list of parts, each a list of rings with the outer one first. */
const decodePolygon = (parts) => parts.map((rings) => rings.map(decode));

// Bokeh.

/** Draw a figure in an element, and return its view. Bokeh's own elements never take the focus. */
async function showFigure(figure, node) {
  const view = await Bokeh.Plotting.show(figure, node);
  const unfocus = (root) => root.querySelectorAll("*").forEach((child) => {
    child.removeAttribute("tabindex");
    if (child.shadowRoot) unfocus(child.shadowRoot);
  });
  unfocus(node);
  return view;
}

const source = (columns) => new Bokeh.ColumnDataSource({ data: columns });
const field = (name) => ({ field: name });
const along = (axis) => (line) => line.map((point) => point[axis]);
const asPoints = (points) => ({ x: along(0)(points), y: along(1)(points) });
const asLines = (lines) => ({ xs: lines.map(along(0)), ys: lines.map(along(1)) });

function asPolygons(polygons) {
  const [xs, ys] = [0, 1].map((axis) => polygons.map((parts) => parts.map((rings) => rings.map(along(axis)))));
  return { xs, ys };
}

const POINTS = { x: field("x"), y: field("y") };
const SHAPES = { xs: field("xs"), ys: field("ys") };
const LINES = { ...SHAPES, line_cap: "round", line_join: "round" };
