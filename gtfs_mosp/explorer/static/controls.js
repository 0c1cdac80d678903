// This script makes the controls that pages put in their panel: sliders and tables.

/** Make a slider over some values. It starts at the last, and calls `act` with each new one. */
function slider(id, label, values, write, act) {
  const input = element("input", { id, type: "range", min: 0, max: values.length - 1, ariaLabel: label });
  const shown = element("output", { ariaHidden: "true" });
  const update = () => (shown.textContent = input.ariaValueText = write(values[input.value]));
  input.value = input.max;
  input.addEventListener("input", () => {
    update();
    act(values[input.value]);
  });
  update();
  return element("label", { className: "slider" }, label, input, shown);
}

const capitalised = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
const writeBudget = (name, amount) => `${name === "fare" ? money(amount) : numeral(amount, 4)} ${data.units[name] ?? ""}`.trim();

/** Make a slider over the amounts of a budget. The page's data must have `units`. */
function budgetSlider(name, amounts, act) {
  const row = slider(`within-${name}`, capitalised(name), amounts, (amount) => writeBudget(name, amount), act);
  row.querySelector("input").disabled = amounts.length < 2;
  return row;
}

function fillTable(table, titles, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  table.replaceChildren(row("th", titles), ...rows.map((cells) => row("td", cells)));
}

/** Scroll the panel so that `first` is at its top, unless all from there to `last` is in view. */
function reveal(first, last = first) {
  const [panel, top, bottom] = [$("panel").getBoundingClientRect(), first.getBoundingClientRect().top, last.getBoundingClientRect().bottom];
  if (top < panel.top || bottom > panel.bottom) $("panel").scrollTop += top - panel.top;
}
