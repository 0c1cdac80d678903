// This script makes a control for each thing that the measures differ in, and finds the chosen measure.

const distinct = (read) => [...new Set(data.measures.map(read))].filter((value) => value !== undefined);
const budgetNames = [...new Set(data.measures.flatMap((measure) => Object.keys(measure.within)))];

/** What the reader has chosen. `nearest` is null for a sum within the budgets. */
const choice = { within: {} };

/** Say whether a measure is the chosen one, apart perhaps from one of its budgets. */
const isChosen = (measure, except) =>
  ["opportunity", "nearest", "percentile"].every((key) => measure[key] === choice[key])
  && Object.entries(measure.within).every(([name, amount]) => name === except || amount === choice.within[name]);

const chosenMeasure = () => data.measures.find((measure) => isChosen(measure));

function menu(key, label, write, act) {
  const values = distinct((measure) => measure[key]);
  choice[key] = values.includes(50) && key === "percentile" ? 50 : values[0];
  const select = element("select", { id: key }, ...values.map((value) => new Option(write(value))));
  select.selectedIndex = values.indexOf(choice[key]);
  select.addEventListener("change", () => {
    choice[key] = values[select.selectedIndex];
    act();
  });
  return element("label", { hidden: values.length < 2 }, label, select);
}

function budgetChoice(name, act) {
  const amounts = distinct((measure) => measure.within[name]);
  choice.within[name] = amounts.at(-1);
  return budgetSlider(name, amounts, (amount) => {
    choice.within[name] = amount;
    act();
  });
}

/** Add the controls to the panel. `act` is called after each change. */
function addChoices(act) {
  const changed = () => {
    // The time to the nearest has no budget of time.
    if ($("within-time")) $("within-time").parentElement.hidden = choice.nearest !== null;
    act();
  };
  $("choices").append(
    menu("opportunity", "Opportunity", (name) => name.replaceAll("_", " "), changed),
    menu("nearest", "Measure", (count) => (count === null ? "number within budgets" : `minutes to reach ${numeral(count)}`), changed),
    ...budgetNames.map((name) => budgetChoice(name, changed)),
    menu("percentile", "Over the window", (percent) => (percent === "mean" ? "mean" : `percentile ${percent}`), changed));
}
