// This script makes the sliders that limit paths.

/** These have a slider even if they are not criteria of the search. */
const FILTERED = ["time_s", "transfers", "walk_m", "bike_m", "drive_m", "fare"];

/** List the limits that a slider offers: each value if there are few, or else round steps. */
function limitsOf({ column, scale }) {
  const known = ascending(new Set(data.paths.values[column].filter((amount) => amount !== null)));
  const most = known.at(-1) ?? 0;
  const step = { time_s: most > 1800 ? 300 : 60, walk_m: 50 }[column] ?? (column !== "fare" && known.length > 20 && scale * roundStep(most / scale / 40));
  return [...(step ? multiplesBetween(column === "time_s" ? step : 0, most, step) : known), Infinity];
}

function addFilters() {
  const filtered = data.measures.filter(({ column, searched }) => searched || FILTERED.includes(column));
  $("filters").append(...filtered.map((measure) => {
    const { column, name, searched } = measure;
    const write = (limit) => (limit === Infinity ? "any" : format(column, limit));
    return slider(`most-${column}`, `Most ${name.toLowerCase()}${searched ? "" : "*"}`, limitsOf(measure), write, (limit) => {
      state.limits[column] = limit;
      refresh();
    });
  }));
  const unsearched = filtered.filter(({ searched }) => !searched).map(({ name }) => name.toLowerCase());
  $("caveat").textContent = [
    unsearched.length && `* The search did not optimise ${new Intl.ListFormat("en-GB", { type: "disjunction" }).format(unsearched)}, so better paths may exist.`,
    data.onlyShortlist && "This result holds only shortlists, so other paths may meet the filters.",
  ].filter(Boolean).join(" ");
  $("caveat").hidden = !$("caveat").textContent;
}
