// This script shows the front of the chosen destination: its shortlist, its other paths and its plot.

const MOST_LISTED = 200;

/** Count a front, of which the page may have fewer than all `size` paths. */
function describeFront(front, size) {
  if (!size) return "No paths";
  const whole = counted(size, "path");
  const count = !hasShortlist ? whole : `Shortlist: ${data.onlyShortlist ? whole : `${numeral(front.filter(isShortlisted).length)} of ${whole}`}`;
  return front.some(passes) ? count : `${count}. None meets the filters.`;
}

function listPaths(list, paths) {
  const focused = list.contains(document.activeElement) && document.activeElement.id;
  const listed = paths.filter((path, index) => index < MOST_LISTED || path === state.path);
  list.replaceChildren(...listed.map((path) => itinerary(path, { isChosen: path === state.path, isFiltered: !passes(path), choose: pickFromList })));
  if (listed.length < paths.length) list.append(element("li", { className: "detail" }, `Only the first ${MOST_LISTED} are listed.`));
  if (focused) $(focused)?.focus();
}

function showFront() {
  const front = fronts[state.destination] ?? [];
  $("front").hidden = state.destination < 0;
  $("hint").hidden = state.destination >= 0;
  $("destination").textContent = state.destination < 0 ? "" : `To ${data.destinations.name[state.destination]}`;
  stations.show(state.destination);

  // The path that gives the destination its colour, and the one that is drawn, are always listed.
  const isFirst = (path) => isShortlisted(path) || path === best[state.destination] || (path === state.path && !state.showAll);
  const first = front.filter(isFirst).sort((a, b) => isShortlisted(b) - isShortlisted(a));
  const rest = front.filter((path) => !isFirst(path));
  const size = front.length && data.paths.frontSize[front[0]];
  $("count").textContent = describeFront(front, size);
  listPaths($("itineraries"), first);
  listPaths($("others"), state.showAll ? rest : []);
  Object.assign($("more"), {
    hidden: !rest.length, ariaExpanded: String(state.showAll),
    textContent: `${state.showAll ? "Hide" : "Show"} ${counted(rest.length, "more path")}`,
  });
  $("left-out").textContent = size > front.length ? `The result's files hold ${counted(size - front.length, "more path")} than this page.` : "";
  showPlot(state.showAll ? front : first);
}

/** Plot paths. Until the reader chooses the axes, the vertical one is the last criterion in which they differ. */
function showPlot(plotted) {
  if (!state.axesChosen) {
    const others = data.measures.slice(1);
    const varied = others.filter(({ column }) => new Set(plotted.map((path) => value(column, path))).size > 1);
    $("y-axis").value = (varied.findLast(({ searched }) => searched) ?? varied[0] ?? others[0]).column;
  }
  const fill = (path) => (path === state.path ? "#e69f00" : !passes(path) ? BLANK : isShortlisted(path) ? "#0b5cad" : UNKNOWN);
  $("plot").hidden = plotted.length < 2;
  frontPlot.draw(plotted, measures[$("x-axis").value], measures[$("y-axis").value], state.path, fill);
}
