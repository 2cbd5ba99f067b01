// In the chosen area's panel: who adjusted it and why, and a form for a further adjustment.

const ACTION_NAMES = new Map([
  ["set", "Set a figure"],
  ["withhold", "Withhold"],
  ["publish", "Publish"],
]);
const NUMBER = /^-?(\d{1,3}(,\d{3})+|\d*)(\.\d+)?$/;

const isOfArea = (one, row) =>
  one.area_id === row.area_id &&
  one.commodity === row.commodity &&
  (one.period ?? "") === row.period;

function decisionText({ action, measure, value }) {
  if (action === "withdraw") return `${measure ? measureName(measure) : "Decision"} withdrawn`;
  if (action !== "set") return action === "withhold" ? "Withheld" : "Published";
  return `${measureName(measure)} set to ${fixed(value, decimalsOf([value]))}`;
}

function areaAdjustments(rows) {
  const [first] = rows;
  const line = (tone, status) => (one) =>
    el(
      "p.adjustment",
      badge(status, tone),
      ` ${decisionText(one)}${one.author ? `, by ${one.author}` : ""}: ${one.reason}`,
    );
  const applied = fitsById.get(first.fit_id)?.adjustments ?? [];
  const entered = adjustmentFile.rows.filter((one) => one.isNew && isOfArea(one, first));
  const isAdjustable =
    content.adjustment_file.is_allowed && first.level === levels.leaf && !isDerived(first);
  return [
    first.level === levels.leaf &&
      applied.filter((one) => isOfArea(one, first)).map(line("purple", "Adjusted")),
    isAdjustable && [entered.map(line("blue", "Entered")), adjustmentForm(rows)],
  ];
}

/** Combined worker types and annual averages follow the figures that they are made of. */
const isDerived = (row) =>
  labels.derived_commodities.includes(row.commodity) || row.period === labels.derived_period;

/** Why a typed value cannot be set, as far as the page can tell. The run checks the rest. */
function valueFault(text, row) {
  if (!/\d/.test(text) || !NUMBER.test(text)) return "Give a number, such as 41,500 or 152.3.";
  const least = row.lower_bound ?? (labels.areas === "any" ? -Infinity : 0);
  return +text.replaceAll(",", "") < least && `The figure cannot be under ${fixed(least)}.`;
}

function adjustmentForm(rows) {
  const actions = [...ACTION_NAMES].filter(([name]) => labels.releases_leaves || name === "set");
  const action = el(
    "select",
    { id: "adjust-action", onchange: showFields },
    actions.map(([name, text]) => new Option(text, name)),
  );
  const measure = el(
    "select",
    { id: "adjust-measure" },
    rows.map((row) => new Option(withUnit(measureName(row.measure), row), row.measure)),
  );
  const chosenMeasure = readChoice().measure;
  if (rows.some((row) => row.measure === chosenMeasure)) measure.value = chosenMeasure;
  const value = el("input", { id: "adjust-value", inputmode: "decimal", size: 11 });
  const reason = el("input", { id: "adjust-reason" });
  const author = el("input", { id: "adjust-author", size: 14, value: adjustmentFile.lastAuthor });
  const fault = el("p.fault", { id: "adjust-fault", role: "alert" });
  const field = (name, control) => el("label", name, control);
  const ofSet = [field("Measure", measure), field("Value", value)];

  function showFields() {
    for (const one of ofSet) one.hidden = action.value !== "set";
  }

  function enter(event) {
    event.preventDefault();
    const isSet = action.value === "set";
    const row = rows.find((one) => one.measure === measure.value);
    const problem =
      (isSet && valueFault(value.value.trim(), row)) ||
      (!reason.value.trim() && "An adjustment needs a reason.");
    fill(fault, problem);
    if (problem) return;
    addAdjustment({
      year: run.year,
      period: row.period,
      commodity: row.commodity,
      area_id: row.area_id,
      measure: isSet ? row.measure : null,
      action: action.value,
      value: isSet ? +value.value.trim().replaceAll(",", "") : null,
      reason: reason.value.trim(),
      author: author.value.trim(),
    });
    showPage();
  }

  return el(
    "form.adjust",
    { onsubmit: enter, "aria-label": "Enter an adjustment" },
    field("Adjustment", action),
    ofSet,
    el("label.wide", "Reason", reason),
    field("Author", author),
    el("button.action", { id: "adjust-enter" }, "Enter"),
    fault,
  );
}
