// The board's adjustments as a file: the rows that the run read, and the reviewer's changes to them.

const FILE_NAME = "adjustments.csv";
// A spreadsheet would run such a cell as a formula. The reader takes the apostrophe off again.
const FORMULA = /^[-=+@]/;

const adjustmentFile = {
  rows: [...content.adjustment_file.rows],
  unsavedChanges: 0,
  lastAuthor: "",
};

/** One figure has one value, and one area is either withheld or published. */
function isSameSubject(a, b) {
  const keys = ["year", "period", "commodity", "area_id", "measure"];
  return keys.every((key) => (a[key] || null) === (b[key] || null));
}

function addAdjustment(row) {
  const others = adjustmentFile.rows.filter((one) => !isSameSubject(one, row));
  adjustmentFile.rows = [...others, { ...row, isNew: true }];
  adjustmentFile.lastAuthor = row.author;
  adjustmentFile.unsavedChanges += 1;
}

/** A decision that a run has applied stands until a row withdraws it, so the row must say why. */
function removeAdjustment(row) {
  const isApplied = content.adjustment_file.standing.some((one) => isSameSubject(one, row));
  if (isApplied && row.action !== "withdraw") {
    const reason = window.prompt("This decision has been applied. Why is it withdrawn?")?.trim();
    const author = adjustmentFile.lastAuthor;
    if (reason) addAdjustment({ ...row, action: "withdraw", value: null, reason, author });
    return;
  }
  adjustmentFile.rows = adjustmentFile.rows.filter((one) => one !== row);
  adjustmentFile.unsavedChanges += 1;
}

function adjustmentsAsCsv() {
  const area = { counties: "county_fips", states: "state_fips", any: "area" }[labels.areas];
  const keys = shown([
    ["year", labels.periods.length > 0 && "period", "commodity", "area_id"],
    ["measure", "action", "value", "reason", "author"],
  ]);
  const cell = (value) => (typeof value === "string" && FORMULA.test(value) ? `'${value}` : value);
  return d3.csvFormatRows([
    keys.map((key) => (key === "area_id" ? area : key)),
    ...adjustmentFile.rows.map((row) => keys.map((key) => cell(row[key]))),
  ]);
}

function saveAdjustments() {
  // The byte order mark tells a spreadsheet that the text is UTF-8.
  const file = new Blob([`\ufeff${adjustmentsAsCsv()}\n`], { type: "text/csv" });
  el("a", { href: URL.createObjectURL(file), download: FILE_NAME }).click();
  adjustmentFile.unsavedChanges = 0;
}

function warnOfUnsavedChanges(event) {
  if (adjustmentFile.unsavedChanges) event.preventDefault();
}
