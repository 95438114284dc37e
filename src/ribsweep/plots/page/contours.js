// Lines of equal value, and their labels. Plotly's own contours have evenly spaced levels only,
// and take minutes to fill in a large region without solutions.

const MOST_LEVELS = 12, MOST_CROSSINGS = 20000, LABELS_PER_LEVEL = 3;

const counting = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);
const scaled = (column, value) => (column.log ? Math.log10(value) : value);
const unscaled = (column, place) => (column.log ? 10 ** place : place);

function extentOf(numbers) {
  let low = Infinity, high = -Infinity;
  for (const number of numbers) {
    if (!Number.isFinite(number)) continue;
    low = Math.min(low, number);
    high = Math.max(high, number);
  }
  return [low, high];
}

// Round values strictly between the ends of the colour scale.
function levelsOf(column, extent) {
  const [low, high] = extent.map((end) => unscaled(column, end));
  if (!(high - low > 1e-5 * Math.abs(high))) return []; // the noise of single precision
  const inside = (levels) => levels.map((n) => Number(n.toPrecision(12))).filter((n) => low < n && n < high);
  if (column.log && high > 10 * low) {
    const decades = counting(Math.floor(extent[0]), Math.floor(extent[1]));
    const within = (factors) => inside(decades.flatMap((d) => factors.map((f) => f * 10 ** d)));
    const levels = [[1, 2, 3, 5, 7], [1, 2, 5], [1, 3]].map(within).find((l) => l.length <= MOST_LEVELS);
    const stride = Math.ceil(within([1]).length / MOST_LEVELS);
    return levels ?? within([1]).filter((_, i) => i % stride === 0);
  }
  const least = (high - low) / MOST_LEVELS, decade = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map((factor) => factor * decade).find((size) => size >= least);
  return inside(counting(Math.floor(low / step), Math.ceil(high / step)).map((n) => n * step));
}

const levelText = (level) => (Math.abs(level) >= 1e6 ? level.toExponential() : numberText(level, 8));

// Marching squares: for each side of a cell that the level crosses, the sides that it goes on to.
// Side 2k leads to the right from grid point k, and side 2k + 1 upward.
function crossings(z, level) {
  const width = z[0].length, links = new Map();
  const link = (from, to) => links.set(from, [...(links.get(from) ?? []), to]);
  for (let j = 0; j + 1 < z.length; j++) {
    for (let i = 0; i + 1 < width; i++) {
      const a = z[j][i], b = z[j][i + 1], c = z[j + 1][i + 1], d = z[j + 1][i];
      const count = (a > level) + (b > level) + (c > level) + (d > level);
      if (count % 4 === 0 || [a, b, c, d].includes(null)) continue;
      const k = j * width + i, above = [a, b, c, d].map((corner) => corner > level);
      const sides = [2 * k, 2 * k + 3, 2 * (k + width), 2 * k + 1];
      const crossed = sides.filter((_, n) => above[n] !== above[(n + 1) % 4]);
      // In a saddle, the centre decides which corners are cut off.
      if ((a + b + c + d) / 4 > level !== above[0]) crossed.push(crossed.shift());
      crossed.forEach((side, n) => link(side, crossed[n ^ 1]));
    }
    if (links.size > MOST_CROSSINGS) return new Map(); // noise, which lines would only blot
  }
  return links;
}

// The lines at a level, longest first, each a list of [x, y].
function linesAt(xs, ys, z, level) {
  const links = crossings(z, level), seen = new Set(), lines = [];
  const place = (side) => {
    const i = (side >> 1) % xs.length, j = Math.floor((side >> 1) / xs.length);
    const [i2, j2] = side % 2 ? [i, j + 1] : [i + 1, j];
    const share = (level - z[j][i]) / (z[j2][i2] - z[j][i]);
    return [xs[i] + share * (xs[i2] - xs[i]), ys[j] + share * (ys[j2] - ys[j])];
  };
  const looseEndsFirst = [...links.keys()].sort((a, b) => links.get(a).length - links.get(b).length);
  for (const start of looseEndsFirst) {
    if (seen.has(start)) continue;
    const sides = [];
    for (let side = start; side !== undefined; side = links.get(side).find((next) => !seen.has(next))) {
      seen.add(side);
      sides.push(side);
    }
    if (links.get(start).length === 2) sides.push(start); // a loop
    lines.push(sides.map(place));
  }
  return lines.sort((a, b) => b.length - a.length);
}

// The place on a line with most room from the map's rim and from other labels, if it has enough.
function labelPlace(line, taken, xs, ys) {
  const [width, height] = [xs, ys].map((places) => places.at(-1) - places[0]);
  let best = null, most = 0.04;
  for (const [x, y] of line) {
    const across = (x - xs[0]) / width, up = (y - ys[0]) / height;
    // A label is wider than it is high.
    const gaps = taken.map(([x2, y2]) => Math.hypot((x - x2) / width / 4, (y - y2) / height / 1.5));
    const room = Math.min(across / 1.5, (1 - across) / 1.5, 2 * up, 2 * (1 - up), ...gaps);
    if (room > most) [best, most] = [[x, y], room];
  }
  return best;
}

const labelLook = (color) => ({ font: { size: 11, color }, bgcolor: "#ffffffd9", borderpad: 0 });

// The lines on which `z` has a level, and their labels. `taken` gathers the labels' places.
function labelledLines(x, y, z, level, text, style, color, taken) {
  const [xs, ys] = [x, y].map((axis) => Array.from(axis.values, (v) => scaled(axis, v)));
  const lines = x.words || y.words ? [] : linesAt(xs, ys, z, level); // nothing lies between words
  const path = (axis, k) => lines.flatMap((line) => [...line.map((p) => unscaled(axis, p[k])), null]);
  const annotations = [];
  for (const labelled of lines.slice(0, LABELS_PER_LEVEL)) {
    const place = labelPlace(labelled, taken, xs, ys);
    if (!place) continue;
    taken.push(place);
    // On a logarithmic axis, plotly places an annotation by the logarithm.
    annotations.push({ x: place[0], y: place[1], text, showarrow: false, ...labelLook(color) });
  }
  const trace = { x: path(x, 0), y: path(y, 1), mode: "lines", hoverinfo: "skip", ...style };
  return { traces: lines.length ? [trace] : [], annotations };
}

// `z` and `extent` are on the colour scale.
function contours(value, x, y, z, extent, taken) {
  return levelsOf(value, extent).map((level) => {
    const isOnDark = scaled(value, level) < 0.6 * extent[0] + 0.4 * extent[1], name = levelText(level);
    const style = { name, line: { color: isOnDark ? "#ddd" : "#222", width: 1 } };
    return labelledLines(x, y, z, scaled(value, level), name, style, "#222", taken);
  });
}
