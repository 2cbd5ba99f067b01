// Draw the view that the address names, and again whenever it changes.

const VIEWS = new Map([
  ["run", { name: "Run", draw: runView, choices: [] }],
  [
    "estimates",
    {
      name: "Estimates",
      draw: estimatesView,
      choices: ["commodity", "measure", "period", "place", "level"],
    },
  ],
  [
    "diagnostics",
    {
      name: "Diagnostics",
      draw: diagnosticsView,
      choices: ["commodity", "measure", "period", "place"],
    },
  ],
  ["checks", { name: "Checks", draw: checksView, choices: ["commodity", "place"] }],
  ["adjustments", { name: "Adjustments", draw: adjustmentsView, choices: [] }],
  ["inputs", { name: "Files and settings", draw: inputsView, choices: ["commodity", "place"] }],
]);
const SUPERSEDED =
  "Later runs have replaced some of these figures. This page shows them as they stood after this run.";
let shownView = null;

function showPage() {
  const choice = readChoice();
  const current = VIEWS.has(choice.view) ? choice.view : "run";
  const { draw, choices } = VIEWS.get(current);
  const focused = document.activeElement.id;
  const tab = ([view, { name }]) =>
    el(
      "a",
      {
        id: `view-${view}`,
        href: addressOf({ view }, choice),
        "aria-current": view === current && "page",
      },
      name,
      view === "adjustments" && adjustmentFile.unsavedChanges > 0 && badge("not saved", "yellow"),
    );
  fill(byId("views"), [...VIEWS].map(tab));
  fill(byId("choices"), choiceControls(choice, choices));
  byId("choices-bar").hidden = !byId("choices").children.length;
  fill(byId("view"), !content.is_current && el("p.callout.yellow", SUPERSEDED), draw(choice));
  drawCharts();
  showArea(choice);
  byId("tooltip").hidden = true;
  if (focused) byId(focused)?.focus({ preventScroll: true });
  // A reader who steps through states keeps their place on the page.
  if (current !== shownView) scrollTo(0, 0);
  shownView = current;
}

fill(
  byId("run-line"),
  badge(capitalised(outcome.headline), outcome.colour),
  ` ${heading(run.command)} ${run.run_id} · ${run.started_at}`,
);
listenToPointer();
addEventListener("hashchange", showPage);
addEventListener("beforeunload", warnOfUnsavedChanges);
addEventListener("resize", drawCharts);
showPage();
