// Pointing at a figure on any map, chart or table describes it; a click marks it everywhere.

let chosenArea = null;

const figureAt = (event) => figures[event.target.closest?.("[data-figure]")?.dataset.figure];

/** A Plot render transform that ties each drawn element to its row. */
function tiedTo(rows) {
  return (index, scales, values, dimensions, context, next) => {
    const group = next(index, scales, values, dimensions, context);
    for (const node of group.children) node.dataset.figure = rows[node.__data__].index;
    return group;
  };
}

function markChosenArea(within) {
  for (const node of within.querySelectorAll("[data-figure]")) {
    const isChosen = figures[node.dataset.figure].area_id === chosenArea;
    node.classList.toggle("chosen", isChosen);
    // SVG has no z-index.
    if (isChosen && node instanceof SVGElement) node.parentNode.append(node);
  }
}

function describeFigure(row) {
  const format = formatFor([row]);
  const withCv = (value, cv) => `${format(value)}${cv == null ? "" : ` (CV ${percent(cv)})`}`;
  const isSurveyed = row.survey_estimate != null;
  return [
    el("strong", areaName(row)),
    facts([
      ["Estimate", withCv(row.estimate, row.cv_pct)],
      [
        "95% interval",
        row.lower_95 != null && `${format(row.lower_95)} to ${format(row.upper_95)}`,
      ],
      ["Model's figure", row.model_estimate != null && format(row.model_estimate)],
      ["Survey", isSurveyed && withCv(row.survey_estimate, row.survey_cv_pct)],
      ["Reports", row.reports != null && fixed(row.reports)],
      [
        "Last year",
        row.change_pct != null && `${format(row.last_year)} (${change(row.change_pct)})`,
      ],
      ["Withheld", row.withheld_reason],
    ]),
  ];
}

function followPointer(event) {
  const tooltip = byId("tooltip");
  const row = event.target instanceof SVGElement && figureAt(event);
  tooltip.hidden = !row;
  if (!row) return;
  fill(tooltip, describeFigure(row));
  const beside = (at, size, room) => Math.max(at + size + 24 > room ? at - size - 14 : at + 14, 4);
  tooltip.style.left = `${beside(event.clientX, tooltip.offsetWidth, innerWidth)}px`;
  tooltip.style.top = `${beside(event.clientY, tooltip.offsetHeight, innerHeight)}px`;
}

/** Marking an area is too small a step for the Back button. */
function markArea(area) {
  history.replaceState(null, "", addressOf({ area }));
  showArea(readChoice());
}

/** Every measure of the marked area, in a panel along the foot of the page. */
function showArea(choice) {
  const isOwn = (row) =>
    row.area_id === choice.area && row.level === choice.level && row.period === choice.period;
  const found = (figuresByCommodity.get(choice.commodity) ?? []).filter(isOwn);
  const rows = d3.sort(found, (row) => choice.options.measure.indexOf(row.measure));
  chosenArea = rows.length ? choice.area : null;
  markChosenArea(byId("view"));
  byId("area").hidden = !rows.length;
  if (!rows.length) return;
  const close = el("button.link", { onclick: () => markArea("") }, "Close");
  const title = el(
    "h2",
    areaName(rows[0]),
    rows[0].area_id !== rows[0].name && el("span.code", rows[0].area_id),
  );
  const head = el(".area-head", title, releaseText(rows[0]), close);
  fill(byId("area"), head, areaTable(rows), areaAdjustments(rows));
}

function listenToPointer() {
  document.addEventListener("pointermove", followPointer);
  document.addEventListener("scroll", () => (byId("tooltip").hidden = true));
  const toggle = (event) => {
    const row = figureAt(event);
    if (row) markArea(row.area_id === chosenArea ? "" : row.area_id);
  };
  byId("view").addEventListener("click", toggle);
  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter") toggle(event);
    if (event.key === "Escape" && chosenArea) markArea("");
  });
}
