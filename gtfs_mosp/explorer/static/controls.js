// This script makes the controls that pages put in their panel: sliders, tables, and a search for places.

const MOST_MATCHES = 8;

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
const writeBudget = (name, amount) => `${numeral(amount, 4)} ${data.units[name] ?? ""}`.trim();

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

const fold = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();

/** Connect the field #search and the list #matches to places, which have columns `id` and `name`. */
function connectSearch({ id, name }, describe, choose) {
  const [input, list] = [$("search"), $("matches")];
  const [ids, names] = [id.map(fold), name.map(fold)];

  function matches(text) {
    const words = text.split(/\s+/);
    const closeness = (place) => [names[place] === text, ids[place] === text, names[place].startsWith(text), names[place].includes(text), true].indexOf(true);
    return names.map((_, place) => place)
      .filter((place) => ids[place] === text || words.every((word) => names[place].includes(word)))
      .sort((a, b) => closeness(a) - closeness(b) || names[a].length - names[b].length);
  }

  function clear() {
    input.value = "";
    list.replaceChildren();
    input.focus({ preventScroll: true });
  }

  function pick(place) {
    clear();
    // A phone's keyboard would cover the answer.
    if (matchMedia("(pointer: coarse)").matches) input.blur();
    choose(place);
  }

  input.addEventListener("input", () => {
    const text = fold(input.value.trim());
    if (!text) return list.replaceChildren();
    const found = matches(text);
    list.replaceChildren(...found.slice(0, MOST_MATCHES).map((place) => element("li", {}, element(
      "button", { onclick: () => pick(place) }, name[place], element("span", { className: "detail" }, ` · ${describe(place)}`)))));
    const remark = !found.length ? "No place has that name." : found.length > MOST_MATCHES && `${numeral(found.length - MOST_MATCHES)} more match. Type more of the name.`;
    if (remark) list.append(element("li", { className: "detail", role: "status" }, remark));
    reveal(input, list);
  });

  function onKey(event) {
    if (event.isComposing) return;
    const stops = [input, ...list.querySelectorAll("button")];
    const at = stops.indexOf(event.target);
    if (event.key === "ArrowDown") stops[at + 1]?.focus();
    else if (event.key === "ArrowUp") stops[at - 1]?.focus();
    else if (event.key === "Escape") clear();
    else if (event.key === "Enter" && at === 0) stops[1]?.click();
    else return;
    event.preventDefault();
  }
  for (const node of [input, list]) node.addEventListener("keydown", onKey);
}
