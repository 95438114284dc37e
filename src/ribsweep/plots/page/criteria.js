// Constraints and aims: what is ruled out, the boundaries, and the best point that is left.

const VEIL = "#f2dadab8", EDGE = "#b2182b", ROUNDING = 1e-11;
const SIGNS = ["≥", "=", "≤"], STARS = [["star", "☆"], ["cross", "✚"], ["x", "✖"]];

const boundaries = content.boundaries.map(({ name, side, bound }) => {
  const column = columns.get(name), limit = column.type === "f4" ? Math.fround(bound) : bound;
  const excess = (value) => (side ? side * (value - limit) : Math.abs(value - limit));
  return {
    column,
    side,
    bound: limit,
    text: `${column.label} ${SIGNS[side + 1]} ${numberText(bound, 8)} ${column.unit}`.trim(),
    holds: (point) => excess(valueAt(column, point)) <= ROUNDING * Math.abs(limit), // not for NaN
  };
});

// An equality holds only on its line, and veils nothing.
const isVeiled = (point) => boundaries.some(({ side, holds }) => side && !holds(point));

// For each aim, the best point on these axes that has no flag and keeps all constraints, if any.
function bestPoints(dims, point) {
  return content.aims.map(([name, sign], n) => {
    const best = { column: columns.get(name), sign, cost: Infinity, star: STARS[n % STARS.length] };
    const visit = ([dim, ...rest], p) => {
      if (dim) return along(dim, p, (next) => visit(rest, next));
      const cost = sign * valueAt(best.column, p);
      if (cost < best.cost && !statusAt(p) && boundaries.every(({ holds }) => holds(p))) {
        Object.assign(best, { cost, point: new Map(p) });
      }
    };
    visit(dims, point);
    return best;
  });
}

function starsAt(x, y, bests) {
  return bests.filter((best) => best.point).map(({ point, star: [symbol] }) => {
    const marker = { symbol, size: 17, color: "white", line: { color: "black", width: 1.2 } };
    return { ...markerAt(x, y, point), marker, cliponaxis: false, meta: "best" };
  });
}

// Each boundary on a map, labelled clear of the places that are `taken`.
function boundaryLines(x, y, grid, taken) {
  return boundaries.map(({ column, side, bound, text }) => {
    // With the forbidden side upward, a plateau on the bound lies on the allowed side of the line.
    const height = (value) => shown((side || 1) * scaled(column, value));
    const z = grid((p) => height(valueAt(column, p)));
    const style = { line: { color: EDGE, width: 2.5 }, meta: "boundary" };
    return labelledLines(x, y, z, height(bound) ?? NaN, escaped(text), style, EDGE, taken);
  });
}

// On curves, each a list of points: a veil over the stretches that a constraint rules out, and a
// stroke wherever a curve crosses its boundary.
function curveOverlays(value, axis, curves, isJoined) {
  const placeOf = (p) => [axis, value].map((column) => scaled(column, valueAt(column, p)));
  const trace = (places, style) => {
    const [x, y] = [axis, value].map((c, k) => places.map((p) => p && shown(unscaled(c, p[k]))));
    return { x, y, hoverinfo: "skip", ...style };
  };
  const veils = [], strokes = [], annotations = [];
  for (const { column, side, bound, holds, text } of boundaries) {
    const gap = (p) => scaled(column, valueAt(column, p)) - scaled(column, bound);
    const veiled = [], crossings = [];
    for (const points of curves) {
      points.forEach((p, i) => {
        const share = isJoined && i ? gap(points[i - 1]) / (gap(points[i - 1]) - gap(p)) : NaN;
        if (share >= 0 && share <= 1) {
          const [from, to] = [points[i - 1], p].map(placeOf);
          crossings.push(from.map((start, k) => start + share * (to[k] - start)));
          veiled.push(crossings.at(-1));
        }
        veiled.push(holds(p) || !side ? null : placeOf(p));
      });
      veiled.push(null);
    }
    const ribbon = { line: { color: VEIL, width: 11 }, marker: { color: VEIL, size: 14 } };
    const marker = { symbol: "line-ns", size: 16, line: { color: EDGE, width: 2.5 } };
    veils.push(trace(veiled, { mode: isJoined ? "lines" : "markers", ...ribbon, meta: "veil" }));
    strokes.push(trace(crossings, { mode: "markers", marker, meta: "boundary" }));
    for (const [x, y] of crossings.slice(0, 1)) {
      const [left, right] = [0, axis.values.length - 1].map((i) => scaled(axis, axis.values[i]));
      const xanchor = ["left", "center", "right"][Math.round((2 * (x - left)) / (right - left))];
      const pointer = { ax: 0, ay: annotations.length % 2 ? 36 : -36, arrowcolor: EDGE, arrowwidth: 1 };
      annotations.push({ x, y, text: escaped(text), xanchor, ...pointer, ...labelLook(EDGE) });
    }
  }
  return { traces: [...veils, ...strokes], annotations };
}
