// Maps of the estimate and its CV. Districts and regions are merged from their members' outlines.

const topology = JSON.parse(byId("outlines").textContent) ?? ownTopology(content.own_outlines);
const outlinesOf = (layer) => topology?.objects[layer]?.geometries ?? [];
const stateOutlines = d3.index(outlinesOf("states"), (shape) => shape.id);
const leafOutlines = d3.index(outlinesOf(labels.areas), (shape) => shape.id);

const LAND = "#eef0ee";
const ESTIMATE_COLOURS = (share) => d3.interpolateYlGn(0.12 + 0.8 * share);
const CV_COLOURS = (share) => d3.interpolateBuPu(0.08 + 0.88 * share);
const CLASSES = 6;
const [LAST_STATE, DETACHED_STATES, STATES_OF_A_NATIONAL_MAP] = ["56", ["02", "15"], 15];
const TALLEST_MAP = 400;
const AREAS_NAMED = 20;
const CV_BREAKS = [1, 2, 5, 10, 20, 30];

/** A season's own map. Each side of a ring is an arc, which two areas share where they touch. */
function ownTopology(areas) {
  if (!areas) return null;
  const [arcs, numbers] = [[], new Map()];
  const arcOf = (from, to) => {
    const reversed = numbers.get(`${to} ${from}`);
    if (reversed !== undefined) return ~reversed;
    numbers.set(`${from} ${to}`, arcs.length);
    return arcs.push([from, to]) - 1;
  };
  const ringOf = (steps) => {
    let point = steps.slice(0, 2);
    return d3.range(2, steps.length, 2).map((at) => {
      const from = point;
      point = [from[0] + steps[at], from[1] + steps[at + 1]];
      return arcOf(from, point);
    });
  };
  const geometries = areas.map(([id, polygons]) => ({
    type: "MultiPolygon",
    id,
    arcs: polygons.map((rings) => rings.map(ringOf)),
  }));
  return { type: "Topology", arcs, objects: { [labels.areas]: { geometries } } };
}

function mapCards(rows, choice) {
  if (!topology) return null;
  const members = d3.group(chosenFigures(choice, levels.leaf), (row) => row.district_id);
  const partsOf = (row) => {
    if (row.level === "state") return shown([stateOutlines.get(row.area_id)]);
    const leaves = row.level === levels.leaf ? [row] : (members.get(row.area_id) ?? []);
    return shown(leaves.map((leaf) => leafOutlines.get(leaf.area_id)));
  };
  const mapped = rows.filter((row) => partsOf(row).length);
  const missing = rows.filter((row) => !partsOf(row).length).map(areaName);
  const more = missing.length > AREAS_NAMED ? ` and ${fixed(missing.length - AREAS_NAMED)} more` : "";
  const gap =
    missing.length > 0 &&
    `No outline for ${missing.slice(0, AREAS_NAMED).join("; ")}${more}. See the table.`;
  if (!mapped.length) return el("p.callout.yellow", gap);

  const isHatched = (row) => isFilled(row) || !row.is_publishable;
  const withheld = isReleasedLevel(choice.level) ? mapped.filter(isHatched) : [];
  const hatchedAs = mapped.some(isFilled) ? "Filled by smallacre" : "Withheld";
  const geography = {
    ...surroundings(choice),
    shapes: mapped.map((row) => topojson.merge(topology, partsOf(row))),
    withheld: topojson.merge(topology, withheld.flatMap(partsOf)),
  };
  const keys = () => [
    withheld.length > 0 &&
      legendKey("hatch", COLOURS.guide, `${hatchedAs} (${fixed(withheld.length)})`),
    legendKey("square", LAND, "No figure"),
  ];
  const map = (id, title, note, key, classes) =>
    chartCard(
      id,
      title,
      note,
      [
        classes.breaks.length
          ? classLegend(classes)
          : legendKey("square", classes.scale(0), `About ${brief(mapped[0][key])}`),
        keys(),
      ],
      (width) =>
        drawMap(width, mapped, geography, (row) =>
          row[key] == null ? LAND : classes.scale(row[key]),
        ),
    );
  const estimateNote = shown([
    unitOf(choice),
    `about as many ${plural(choice.level)} in each colour`,
  ]);
  return [
    el(
      ".columns",
      map(
        "estimate-map",
        "Estimate",
        sentence(estimateNote.join("; ")),
        "estimate",
        estimateClasses(mapped),
      ),
      map(
        "cv-map",
        "Coefficient of variation",
        "Percent; darker is less certain.",
        "cv_pct",
        cvClasses(mapped),
      ),
    ),
    gap && el("p.callout.yellow", gap),
  ];
}

/** The land behind the figures, the borders over them, and a projection that suits both. */
function surroundings(choice) {
  const leaves = chosenFigures(choice, levels.leaf);
  const own = shown(distinct(leaves.map((row) => stateOutlines.get(row.state_fips))));
  const collection = (geometries) => ({ type: "GeometryCollection", geometries });
  const outline = (members) =>
    topojson.merge(topology, shown(members.map((row) => leafOutlines.get(row.area_id))));
  const groups = () => d3.rollup(leaves, outline, (row) => row.district_id).values();
  if (content.own_outlines) {
    const land = choice.place ? outline(leaves) : topojson.merge(topology, outlinesOf(labels.areas));
    const projection = d3.geoIdentity().reflectY(true);
    return { land, borders: collection([land, ...groups()]), projection };
  }
  if (!choice.place) {
    const isContiguous = ({ id }) => id <= LAST_STATE && !DETACHED_STATES.includes(id);
    const around =
      own.length > STATES_OF_A_NATIONAL_MAP ? outlinesOf("states").filter(isContiguous) : [];
    const drawn = distinct([...own, ...around]);
    const borders = topojson.mesh(topology, collection(drawn));
    return { land: topojson.merge(topology, drawn), borders, projection: d3.geoAlbersUsa() };
  }
  const land = topojson.merge(topology, own);
  const projection = d3.geoAzimuthalEqualArea().rotate(d3.geoCentroid(land).map((angle) => -angle));
  return { land, borders: collection([land, ...groups()]), projection };
}

function drawMap(width, rows, { land, borders, projection, shapes, withheld }, colourOf) {
  const overlay = { pointerEvents: "none" };
  const [[, top], [, bottom]] = d3.geoPath(projection.fitWidth(width, land)).bounds(land);
  const height = Math.min(bottom - top, TALLEST_MAP);
  return Plot.plot({
    width,
    height,
    projection: projection.fitSize([width, height], land),
    color: { type: "identity" },
    marks: [
      Plot.geo(land, { fill: LAND }),
      Plot.geo(shapes, {
        fill: (_, index) => colourOf(rows[index]),
        stroke: "white",
        strokeWidth: rows.length > CROWD ? 0.1 : 0.6,
        render: tiedTo(rows),
      }),
      Plot.geo(withheld, { ...overlay, fill: "url(#hatch)", className: "withheld" }),
      Plot.geo(borders, { ...overlay, stroke: "#44535a", strokeWidth: 0.6 }),
    ],
  });
}

function classesOf(breaks, colours) {
  const range = d3.range(breaks.length + 1).map((step) => colours(step / (breaks.length || 1)));
  return { breaks, scale: d3.scaleThreshold(breaks, range) };
}

/** Quantiles, rounded to the fewest digits that keep them apart. */
function estimateClasses(rows) {
  const values = d3.sort(rows.map((row) => row.estimate));
  const count = Math.min(CLASSES, values.length);
  const quantiles = d3.range(1, count).map((step) => d3.quantileSorted(values, step / count));
  const within = (breaks) =>
    distinct(breaks).filter((one) => one > values[0] && one <= values.at(-1));
  const rounded = [2, 3, 4].map((digits) =>
    within(quantiles.map((one) => +one.toPrecision(digits))),
  );
  return classesOf(
    d3.greatest(rounded, (breaks) => breaks.length),
    ESTIMATE_COLOURS,
  );
}

/** The same steps on every map, so that a dark county always means an uncertain one. */
function cvClasses(rows) {
  const limit = cvLimit(rows);
  return classesOf(
    limit ? [...CV_BREAKS.filter((step) => step < limit), limit] : CV_BREAKS,
    CV_COLOURS,
  );
}

function classLegend({ breaks, scale }) {
  const box = (colour, index) =>
    el("span", { style: `background: ${colour}` }, index > 0 && el("b", brief(breaks[index - 1])));
  return el(".classes", scale.range().map(box));
}
