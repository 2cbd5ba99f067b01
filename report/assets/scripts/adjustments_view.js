// Every adjustment of the season: those behind the figures, and the file to save.

const leavesByArea = d3.group(
  figures.filter((row) => row.level === levels.leaf),
  (row) => row.area_id,
);

function adjustedFigure(one) {
  return (leavesByArea.get(one.area_id) ?? []).find(
    (row) => isOfArea(one, row) && (!one.measure || row.measure === one.measure),
  );
}

function adjustmentColumns() {
  const area = (one) => (adjustedFigure(one) ? areaName(adjustedFigure(one)) : one.area_id);
  const link = (one) =>
    adjustedFigure(one) ? el("a", { href: addressOfFigure(adjustedFigure(one)) }, area(one)) : null;
  return [
    { label: "Year", value: (one) => one.year && one.year !== run.year && `${one.year}` },
    { label: heading(levels.leaf), value: area, cell: link, style: "name" },
    { label: labels.commodity, value: (one) => one.commodity !== ALL && heading(one.commodity) },
    textColumn("Period", "period"),
    { label: "Decision", value: decisionText },
    textColumn("Reason", "reason", { style: "prose" }),
    textColumn("Author", "author"),
  ];
}

function appliedCard() {
  const applied = content.fits.flatMap((fit) => fit.adjustments ?? []);
  const model = {
    label: "Model's figure",
    value: (one) => (one.measure ? adjustedFigure(one)?.model_estimate : null),
    format: fixed,
    cell: (one) => model.value(one) && formatFor([adjustedFigure(one)])(model.value(one)),
  };
  return card(
    "Behind these figures",
    `The rest of the ${levels.whole} gives way to a figure that is set, if its total is a target.`,
    applied.length
      ? table(applied, adjustmentColumns().toSpliced(5, 0, model), { id: "applied-adjustments" })
      : empty("No figure on this page is adjusted."),
  );
}

function fileCard() {
  const { paths, is_whole: isWhole } = content.adjustment_file;
  const { rows, unsavedChanges } = adjustmentFile;
  const redrawing = (change) => () => {
    change();
    showPage();
  };
  const remove = (one) =>
    el("button.link", { onclick: redrawing(() => removeAdjustment(one)) }, "Remove");
  const columns = [
    ...adjustmentColumns(),
    { label: "Status", value: (one) => (one.isNew ? "Entered here" : "In the file") },
    { label: "Remove", value: () => "remove", cell: remove },
  ];
  const next = paths.length
    ? `The saved file takes the place of ${shortPaths(paths.join(" and "))}.`
    : `Add adjustments = "${FILE_NAME}" under [sources] in the season file.`;
  return card(
    "The file to save",
    `To enter one, choose an area under Estimates. ${next} No figure changes until the next run.`,
    !isWhole &&
      el(
        "p.callout.red",
        "The run could not read all of the season's adjustments, so a file saved here lacks some. See Checks.",
      ),
    rows.length ? table(rows, columns, { id: "file-adjustments" }) : empty("There are none yet."),
    el(
      "p.save",
      el(
        "button.action",
        { id: "save-adjustments", onclick: redrawing(saveAdjustments) },
        `Save ${FILE_NAME}`,
      ),
      unsavedChanges > 0 && badge(`${counted(unsavedChanges, "change")} not saved`, "yellow"),
    ),
  );
}

function adjustmentsView() {
  if (!content.adjustment_file.is_allowed) return empty("This season takes no adjustments.");
  return [appliedCard(), fileCard()];
}
