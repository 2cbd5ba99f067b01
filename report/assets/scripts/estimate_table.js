// Figures in columns: every area for one measure, or every measure for one area.

const SERIOUS_FLAGS = [
  "outlier",
  "sources_conflict",
  "above_county_area",
  "bound_overruled",
  "bound_relaxed",
];

const BOARD_FLAGS = ["set_by_adjustment", "withheld_by_adjustment", "published_by_adjustment"];

function releaseBadge(row) {
  if (isFromPublicData(row)) return originBadge(row);
  if (row.is_publishable) return badge("Publish", "green");
  if (!isReleasedLevel(row.level)) return badge("Not released", "grey", row.withheld_reason);
  return badge("Withhold", "yellow", row.withheld_reason);
}

const releaseText = (row) => el("span.release", releaseBadge(row), " ", row.withheld_reason);

function flagBadges(row) {
  const tone = (flag) =>
    SERIOUS_FLAGS.includes(flag) ? "red" : BOARD_FLAGS.includes(flag) ? "purple" : "grey";
  return row.flags.map((flag) => [badge(words(flag), tone(flag), flagMeanings.get(flag)), " "]);
}

/** `peersOf(row)` gives the figures that share a row's number format. */
function figureColumns(peersOf) {
  const formats = new Map();
  const formatOf = (row) => {
    const peers = peersOf(row);
    if (!formats.has(peers)) formats.set(peers, formatFor(peers));
    return formats.get(peers);
  };
  const amount = (label, key, help, cell) => ({
    ...numberColumn(label, key, fixed, help),
    cell: cell ?? ((row) => formatOf(row)(row[key])),
  });
  const bound = ([measure, word]) => ({
    label: `Known ${word}`,
    help: `The administrative lower bound on ${boundedAcres(measure)}`,
    format: fixed,
    value: (row) => (row.measure === measure ? row.admin_bound : null),
  });
  const range = (row) => [row.lower_95, row.upper_95].map(formatOf(row)).join(" to ");
  const lastYear = (row) =>
    `${row.last_year_source === "estimate" ? "† " : ""}${formatOf(row)(row.last_year)}`;
  return [
    { ...amount("Estimate", "estimate", "Unrounded, after any adjustment"), style: "strong" },
    amount("Model's figure", "model_estimate", "The model's own, where an adjustment changed it"),
    amount("Rounded", "rounded", "As it would be published", roundedText),
    amount("95% interval", "lower_95", null, (row) =>
      row.lower_95 == null ? MISSING : range(row),
    ),
    numberColumn("CV", "cv_pct", percent, "The estimate's coefficient of variation"),
    amount("Survey", "survey_estimate", "The survey's direct estimate"),
    numberColumn("Survey CV", "survey_cv_pct", percent),
    numberColumn("Reports", "reports"),
    ...labels.bounds.map(bound),
    amount(
      "Last year",
      "last_year",
      "As published; † marks this warehouse's own estimate",
      lastYear,
    ),
    numberColumn("Change", "change_pct", change),
  ];
}

function estimateTable(rows, choice) {
  const columns = [
    { label: heading(choice.level), value: namesAmong(rows), style: "name" },
    { label: "Code", value: (row) => row.area_id !== row.name && row.area_id, style: "code name" },
    ...figureColumns(() => rows),
    {
      label: rows.some(isFromPublicData) ? "Origin and flags" : "Release and flags",
      value: (row) =>
        [
          ORIGIN_BADGES.get(row.origin)?.[0] ?? (row.is_publishable ? "publish" : "withhold"),
          ...row.flags.map(words),
          row.withheld_reason,
        ].join(" "),
      cell: (row) => [releaseBadge(row), " ", flagBadges(row)],
    },
  ];
  const rowAttributes = (row) => ({ "data-figure": row.index, tabindex: 0 });
  return table(rows, columns, {
    id: "estimate-table",
    search: "Find a name, code or flag",
    rowAttributes,
  });
}

/** The published sums that stand for withheld areas. */
function remainderTable(rows, choice) {
  const within = (row) => groupNames.get(row.district_id) ?? `The whole ${levels.whole}`;
  const state = (row) => (!choice.place && row.state_fips ? stateName(row.state_fips) : null);
  return table(rows, [
    { label: "State", value: state, style: "name" },
    { label: "Within", value: within, style: "name" },
    textColumn("Code", "area_id", { style: "code" }),
    ...figureColumns(() => rows).slice(0, 5),
    { label: "Release", value: (row) => row.withheld_reason ?? "publish", cell: releaseText },
  ]);
}

function areaTable(rows) {
  const measure = (row) => withUnit(measureName(row.measure), row);
  return table(rows, [
    { label: "Measure", value: measure, style: "name" },
    originColumn(),
    ...figureColumns((row) => [row]),
    numberColumn(
      "Survey weight",
      "shrinkage",
      (x) => fixed(x, 2),
      "The weight of the area's own indication",
    ),
    numberColumn("Bound used", "lower_bound", fixed, "The lower bound as the model applied it"),
    numberColumn("Outlier chance", "outlier_probability", (x) => fixed(x, 2)),
    { label: "Flags", value: (row) => row.flags.join(" "), cell: flagBadges },
  ]);
}

function flagKey(rows) {
  const flags = d3.sort(distinct(rows.flatMap((row) => row.flags)));
  const isEstimated = rows.some((row) => row.last_year_source === "estimate");
  return facts([
    ...originKey(rows),
    ...flags.map((flag) => [words(flag), flagMeanings.get(flag)]),
    [
      "†",
      isEstimated && "This warehouse's own estimate for last year; no published figure was given.",
    ],
  ]);
}
