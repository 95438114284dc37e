// The map, the dots and the curves, as plotly's traces and layouts. A chart's `pointOf` finds the
// result's point that plotly reports under the mouse.

const HATCHES = [[1, "/"], [2, "\\"]];
const SCALE = "Viridis", CHOSEN = "#D55E00", MOST_BANDS = 3;
const CURVES = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"];
const SMALL_WINDOW = matchMedia("(max-width: 700px), (max-height: 600px), (orientation: portrait)");
const IS_TOUCHED = matchMedia("(pointer: coarse)").matches;

// Plotly reads some HTML in its labels.
const escaped = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const clipped = (text, most) => (text.length > most ? `${text.slice(0, most)}…` : text);
const shown = (value) => (Number.isFinite(value) ? value : null);

function titleOf(column) {
  const name = column.longName || column.label;
  const unit = column.unit ? ` [${column.unit}]` : "", most = SMALL_WINDOW.matches ? 40 : 70;
  return escaped(clipped((name + unit).length > most ? column.label : name, most) + unit);
}

function axisOf(column, values = column.values) {
  const axis = {
    title: { text: titleOf(column), standoff: 10 },
    type: column.log ? "log" : "linear",
    automargin: true,
    zeroline: false,
    exponentformat: "power",
    minexponent: 4,
  };
  if (column.log) {
    // With more ticks than decades, plotly writes a digit at every step between them.
    const [low, high] = extentOf(values), decades = Math.log10(high / low) || 0;
    Object.assign(axis, { nticks: Math.max(4, Math.min(6, Math.floor(decades / 0.8))), tickformat: "~g" });
  }
  if (!column.words) return axis;
  const step = Math.ceil(column.words.length / 30);
  axis.tickvals = [...column.words.keys()].filter((code) => code % step === 0);
  axis.ticktext = axis.tickvals.map((code) => escaped(clipped(column.words[code], 24)));
  return axis;
}

function layoutOf(x, y, heights) {
  return {
    xaxis: axisOf(x),
    yaxis: axisOf(y, heights),
    uirevision: JSON.stringify([x.name, y.name]), // a zoom outlives the move of a slider
    margin: { l: 40, r: 10, t: IS_TOUCHED ? 12 : 28, b: 45 },
    font: { size: SMALL_WINDOW.matches ? 10 : 12 },
    hovermode: "closest",
    dragmode: IS_TOUCHED ? false : "zoom", // a finger must be able to scroll the page
    showlegend: false,
  };
}

const colourOf = (column, value) => shown(scaled(column, value));

function colourBar(column, extent) {
  const levels = levelsOf(column, extent);
  const bar = { title: { text: titleOf(column), side: "right" }, thickness: 14, ypad: 0 };
  if (!column.log || !levels.length) return { ...bar, exponentformat: "power", minexponent: 5 };
  return { ...bar, tickvals: levels.map(Math.log10), ticktext: levels.map(levelText) };
}

// The cell of each value reaches halfway to its neighbours.
function edgesOf(column) {
  const values = column.words ? [...column.values.keys()] : [...column.values];
  const centres = column.log ? values.map(Math.log) : values;
  const inner = centres.slice(1).map((centre, i) => (centre + centres[i]) / 2);
  const edges = inner.length
    ? [2 * centres[0] - inner[0], ...inner, 2 * centres.at(-1) - inner.at(-1)]
    : [centres[0] - 0.5, centres[0] + 0.5];
  return column.log ? edges.map(Math.exp) : edges;
}

// One rectangle for each run of flagged cells in a row.
function cover(flagged, xEdges, yEdges, style) {
  const x = [], y = [];
  flagged.forEach((row, j) => {
    for (let start = row.indexOf(true); start >= 0; ) {
      const next = row.indexOf(false, start), end = next < 0 ? row.length : next;
      x.push(xEdges[start], xEdges[end], xEdges[end], xEdges[start], null);
      y.push(yEdges[j], yEdges[j], yEdges[j + 1], yEdges[j + 1], null);
      start = row.indexOf(true, end);
    }
  });
  const line = { width: 0, simplify: false };
  return { x, y, mode: "lines", line, fill: "toself", hoverinfo: "skip", ...style };
}

function markerAt(x, y, point) {
  const marker = { symbol: "circle-open", size: 13, color: CHOSEN, line: { width: 3 } };
  return { x: [valueAt(x, point)], y: [valueAt(y, point)], mode: "markers", marker, hoverinfo: "skip" };
}

function mapChart(value, x, y, point) {
  const grid = (read) => along(y.name, point, (row) => along(x.name, row, read));
  const z = grid((p) => colourOf(value, valueAt(value, p))), status = grid(statusAt);
  const extent = extentOf(z.flat()), bests = bestPoints([x.name, y.name], point);
  const stars = starsAt(x, y, bests), taken = stars.map((s) => [scaled(x, s.x[0]), scaled(y, s.y[0])]);
  const edges = boundaryLines(x, y, grid, taken), lines = contours(value, x, y, z, extent, taken);
  const xEdges = edgesOf(x), yEdges = edgesOf(y);
  const cells = { type: "heatmap", x: xEdges, y: yEdges, z, colorscale: SCALE, hoverinfo: "none" };
  const hatches = HATCHES.map(([bit, shape]) => {
    const flagged = status.map((row, j) => row.map((s, i) => (s & bit) > 0 && z[j][i] !== null));
    const fillpattern = { shape, fgcolor: "white", bgcolor: "rgba(0,0,0,0)", size: 11, solidity: 0.1 };
    return cover(flagged, xEdges, yEdges, { fillpattern });
  });
  const veiled = grid((p) => isVeiled(p) && Number.isFinite(valueAt(value, p)));
  const layout = { ...layoutOf(x, y), annotations: [...lines, ...edges].flatMap((l) => l.annotations) };
  for (const [axis, places] of [[layout.xaxis, xEdges], [layout.yaxis, yEdges]]) {
    const ends = [places[0], places.at(-1)];
    const range = axis.type === "log" ? ends.map(Math.log10) : ends;
    Object.assign(axis, { range, showgrid: false, ticks: "outside", showline: true, mirror: true });
  }
  return {
    bests,
    isMap: true,
    traces: [
      { ...cells, colorbar: colourBar(value, extent) },
      ...hatches,
      ...lines.flatMap(({ traces }) => traces),
      cover(veiled, xEdges, yEdges, { fillcolor: VEIL, meta: "veil" }),
      ...edges.flatMap(({ traces }) => traces),
      ...stars,
      markerAt(x, y, point),
    ],
    layout,
    pointOf: ({ pointIndex: [j, i] }) => moved(point, x.name, i).set(y.name, j),
  };
}

function dotChart(value, x, y, point) {
  const read = (column) => along(content.list, point, (p) => valueAt(column, p));
  const colours = read(value).map((v) => colourOf(value, v));
  const marker = {
    color: colours.map((colour) => colour ?? NaN),
    colorscale: SCALE,
    colorbar: colourBar(value, extentOf(colours)),
    size: Math.max(4, Math.min(10, 300 / Math.sqrt(colours.length))),
    symbol: along(content.list, point, (p) => (statusAt(p) ? "x" : "circle")),
    opacity: along(content.list, point, (p) => (isVeiled(p) ? 0.15 : 1)),
    line: { width: 0 },
  };
  const dots = { x: read(x).map(shown), y: read(y).map(shown), mode: "markers", marker };
  const bests = bestPoints([content.list], point);
  return {
    bests,
    traces: [{ ...dots, hoverinfo: "none" }, ...starsAt(x, y, bests), markerAt(x, y, point)],
    layout: layoutOf(x, y),
    pointOf: ({ pointIndex }) => moved(point, content.list, pointIndex),
  };
}

// One outline for each stretch on which both ends are known, or a bar for each lone point.
function bandTraces({ low, high }, axis, point, isJoined, shade) {
  const ends = (p) => [low, high].map((name) => shown(valueAt(columns.get(name), p)));
  const stretches = [[]];
  along(axis.name, point, ends).forEach(([bottom, top], i) => {
    const isKnown = bottom !== null && top !== null;
    if (isKnown) stretches.at(-1).push([axis.values[i], bottom, top]);
    if (!isKnown || !isJoined) stretches.push([]);
  });
  const outline = (stretch) => [
    ...stretch.map(([x, bottom]) => [x, bottom]),
    ...stretch.map(([x, , top]) => [x, top]).reverse(),
    [null, null],
  ];
  const trace = (parts, style) => {
    const corners = parts.flatMap(outline), [x, y] = [0, 1].map((k) => corners.map((c) => c[k]));
    return parts.length ? [{ x, y, mode: "lines", hoverinfo: "skip", ...style }] : [];
  };
  return [
    ...trace(stretches.filter((s) => s.length > 1), { fill: "toself", fillcolor: shade, line: { width: 0 } }),
    ...trace(stretches.filter((s) => s.length === 1), { line: { color: shade, width: 8 } }),
  ];
}

// One curve along an axis, or one for each value of the axis `family`. A cut is not `isMain`, and
// leaves the best point to the main chart.
function curveChart(value, axis, family, point, isMain = true) {
  const starts = family ? along(family.name, point, (p) => new Map(p)) : [point];
  const isJoined = !axis.words && axis.name !== content.list, x = [...axis.values];
  const mode = !isJoined ? "markers" : x.length > 30 ? "lines" : "lines+markers";
  const curves = starts.map((start, n) => {
    const points = along(axis.name, start, (p) => new Map(p)), color = CURVES[n % CURVES.length];
    const y = points.map((p) => shown(valueAt(value, p))), sound = points.map((p) => !statusAt(p));
    const marker = { color, symbol: sound.map((s) => (s ? "circle" : "x")), size: 8 };
    const solid = { x, y: y.map((v, i) => (isJoined && sound[i] ? v : null)), mode: "lines" };
    const isBanded = value.band && starts.length <= MOST_BANDS;
    return {
      whole: { x, y, mode, marker, line: { color, width: 1.5, dash: "dot" }, hoverinfo: "none" },
      band: isBanded ? bandTraces(value.band, axis, start, isJoined, `${color}33`) : [],
      solid: { ...solid, line: { color, width: 2.5 }, hoverinfo: "skip" },
      points,
    };
  });
  const each = (part) => curves.flatMap((curve) => curve[part]);
  const { traces, annotations } = curveOverlays(value, axis, curves.map(({ points }) => points), isJoined);
  const bests = isMain ? bestPoints([axis.name, family?.name], point) : [];
  return {
    bests,
    hasBand: each("band").length > 0,
    curves: family && starts.map((start) => statement(family, start)),
    traces: [
      ...["whole", "band", "solid"].flatMap(each),
      ...traces,
      ...starsAt(axis, value, bests),
      markerAt(axis, value, point),
    ],
    layout: { ...layoutOf(axis, value, each("whole").flatMap(({ y }) => y)), annotations, hoverdistance: -1 },
    pointOf: ({ curveNumber, pointIndex }) => moved(starts[curveNumber], axis.name, pointIndex),
  };
}
