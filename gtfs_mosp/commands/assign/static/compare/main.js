// This script draws the change in riders between each two stops, and lists the routes of the chosen line.

const map = new BaseMap();
const flows = new SideLines(map, data.flows.lines);
const HEADS = ["Before", "After", "Change"];

/** Word a figure before, after and as a change. */
const cells = (values) => values.map((value, column) => (
  `${column === 2 && value > 0 ? "+" : ""}${numeral(value + 0, Math.abs(value) >= 100 ? 0 : Math.abs(value) >= 1 ? 1 : 2)}`));
const ridersOf = ({ riders }, row) => cells(riders.map((column) => column[row]));

function chooseFlow(flow) {
  flows.mark(flow);
  $("flow").hidden = flow < 0;
  if (flow < 0) return;
  const rows = data.links.flow.flatMap((own, link) => (own === flow ? [[data.links.route[link], ...ridersOf(data.links, link)]] : []));
  $("flow-name").textContent = data.flows.name[flow];
  fillTable($("shares"), ["Riders", ...HEADS], rows.length > 1 ? [...rows, ["All routes", ...ridersOf(data.flows, flow)]] : rows);
  reveal($("flow"));
}

async function start() {
  $("findings").append(...data.findings.map((sentence) => element("p", {}, sentence)));
  fillTable($("totals"), ["", ...HEADS], data.totals);
  if (data.routes.length) fillTable($("routes"), ["Boardings", ...HEADS], data.routes.map(([name, ...values]) => [name, ...cells(values)]));
  flows.paint(data.legend.title, data.classes, data.flows.numbers, { title: data.legend.widths, amounts: data.flows.riders[2] });

  // The map opens on the changes that are at least a twentieth of the largest.
  const sizes = data.flows.riders[2].map(Math.abs);
  const least = extent(sizes)[1] / 20;
  map.fit(flows.lines.filter((_, flow) => sizes[flow] >= least).flat());
  await map.show({
    everything: () => flows.lines.flat(),
    choose: (point, reach) => chooseFlow(flows.at(point, reach)),
    describe: (point, reach) => {
      const flow = flows.at(point, reach);
      if (flow < 0) return null;
      const [before, after, change] = ridersOf(data.flows, flow);
      return `${data.flows.name[flow]}\nRiders: ${before} → ${after} (${change})`;
    },
  });
  document.body.dataset.ready = "true";
}

start();
