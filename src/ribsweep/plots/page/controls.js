// The menus, sliders and readout. Users' text enters the page only as text nodes.

const byId = (id) => document.getElementById(id);
const names = (test) => [...columns.values()].filter(test).map((column) => column.name);
const labelOf = (name) => columns.get(name).label;
const gridAxes = [...sizes.keys()].filter((dim) => dim !== content.list);
const alongList = names((column) => column.dims.includes(content.list) && !column.flags);
const outputs = names((column) => !column.words && (!column.input || alongList.includes(column.name)));
// A finger does not zoom, so it has nothing to reset.
const CONFIG = IS_TOUCHED
  ? { displayModeBar: false, doubleClick: false }
  : { displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]] };

const state = {
  ...content.opening,
  cut: content.opening.x,
  point: new Map([...sizes].map(([dim, size]) => [dim, Math.floor(size / 2)])),
};
const charts = {};
const showsDots = () => alongList.includes(state.x);
// A map of a few methods, or of a few numbers, would be mere stripes.
const FEWEST_FOR_A_MAP = 7;
const showsCurves = () =>
  !showsDots() &&
  gridAxes.includes(state.y) &&
  sizes.get(state.y) < (columns.get(state.y).words ? CURVES.length + 1 : FEWEST_FOR_A_MAP);

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function menu(label, options, chosen, choose, name = "") {
  const select = element("select", { ariaLabel: label, name });
  options.forEach((option, i) => select.add(new Option(option, i, false, i === chosen)));
  select.onchange = () => choose(select.selectedIndex);
  return element("label", {}, label, select);
}

function slider(dim) {
  const column = columns.get(dim), index = state.point.get(dim);
  const choose = (chosen) => {
    state.point.set(dim, chosen);
    draw();
  };
  const textOf = (point) => textAt(column, point);
  if (column.words) return menu(dim, along(dim, state.point, textOf), index, choose);
  const range = element("input", { type: "range", ariaLabel: dim, max: sizes.get(dim) - 1 });
  const output = element("output", {}, textOf(state.point));
  range.value = index;
  range.oninput = () => {
    choose(range.valueAsNumber);
    output.textContent = textOf(state.point);
  };
  return element("label", { title: column.longName }, dim, range, output);
}

// The options of each menu follow from the choices before it.
function arrange() {
  const choice = (label, key, options) => {
    if (!options.includes(state[key])) state[key] = options[0];
    const choose = (i) => {
      if (key === "x" && options[i] === state.y) state.y = state.x;
      state[key] = options[i];
      arrange();
      document.querySelector(`[name=${key}]`).focus();
    };
    const text = key === "y" && showsCurves() ? "Curves" : label;
    return options.length ? [menu(text, options.map(labelOf), options.indexOf(state[key]), choose, key)] : [];
  };
  const menus = [...choice("Show", "value", outputs), ...choice("Across", "x", [...gridAxes, ...alongList])];
  const others = (showsDots() ? alongList : [...sizes.keys()]).filter((name) => name !== state.x);
  menus.push(...choice("Upward", "y", others));
  const drawn = showsDots() ? [content.list] : [state.x, state.y];
  menus.push(...choice("Cut along", "cut", gridAxes.filter((d) => !showsCurves() || !drawn.includes(d))));
  byId("choices").replaceChildren(...menus);
  byId("sliders").replaceChildren(...[...sizes.keys()].filter((d) => !drawn.includes(d)).map(slider));
  draw();
}

function draw() {
  const [value, x, y, cut] = ["value", "x", "y", "cut"].map((key) => columns.get(state[key]));
  const point = new Map(state.point);
  charts.map = y && (showsDots() ? dotChart : showsCurves() ? curveChart : mapChart)(value, x, y, point);
  charts.cut = cut && curveChart(value, cut, null, point, !y);
  for (const id of ["map", "cut"]) byId(id).hidden = !charts[id];
  byId("legend").replaceChildren(...legend());
  for (const id of ["map", "cut"].filter((id) => charts[id])) {
    const isNew = !byId(id).data;
    Plotly.react(id, charts[id].traces, charts[id].layout, CONFIG);
    if (isNew) listen(id);
  }
}

function legend() {
  const key = (className, text, style = "") => element("span", {}, element("i", { className, style }), text);
  const main = charts.map ?? charts.cut;
  const keys = [
    ...(main.curves || []).map((text, n) => key("line", text, `background: ${CURVES[n]}`)),
    ...boundaries.map(({ side, text }) => (side ? key("veil", `ruled out by ${text}`) : key("line", text))),
    ...main.bests.map((best) => element("span", {}, bestInWords(best))),
  ];
  if (main.isMap) {
    keys.push(key("hatch1", "out of the tested range"), key("hatch2", "not fully rough"));
    keys.push(key("blank", "no solution"));
  }
  keys.push(element("span", {}, `${charts.cut || main.curves ? "dotted or " : ""}✕: flagged`));
  if (main.hasBand || charts.cut?.hasBand) keys.push(key("band", columns.get(state.value).band.label));
  return charts.map && charts.cut ? [...keys, "Click a point to cut through it."] : keys;
}

function bestInWords({ column, sign, point, star: [, glyph] }) {
  if (!point) return "No point is allowed: each is flagged or breaks a constraint.";
  const axes = [state.x, state.y].filter((name) => name && name !== column.name);
  const where = axes.map((name) => statement(columns.get(name), point)).join(", ");
  const what = `${sign > 0 ? "least" : "greatest"} allowed ${column.label}`;
  return `${glyph} ${what}: ${textAt(column, point)}${where && ` at ${where}`}`;
}

const hideReadout = () => (byId("readout").hidden = true);

function listen(id) {
  // Plotly itself would follow only the window, and not the menus and the legend as they wrap.
  new ResizeObserver(() => byId(id).hidden || Plotly.Plots.resize(id)).observe(byId(id));
  // A tap also arrives as a click. Plotly would take both, and the end of a scroll as well.
  if (IS_TOUCHED) byId(id).addEventListener("touchstart", (e) => e.stopPropagation(), { capture: true });
  byId(id).on("plotly_hover", ({ points, event }) => readOut(charts[id].pointOf(points[0]), event));
  if (!IS_TOUCHED) byId(id).on("plotly_unhover", hideReadout);
  byId(id).on("plotly_click", ({ points, event }) => {
    state.point = charts[id].pointOf(points[0]);
    arrange();
    if (IS_TOUCHED) readOut(state.point, event);
  });
}

function readOut(point, mouse) {
  const row = (column) => {
    const cell = element("td", { className: column.input ? "" : "output" }, textAt(column, point));
    return element("tr", {}, element("th", {}, column.label), cell);
  };
  const table = byId("readout");
  table.replaceChildren(...[...columns.values()].filter((c) => c.dims.length).map(row));
  for (const { text } of boundaries.filter(({ side, holds }) => side && !holds(point))) {
    table.append(element("tr", { className: "broken" }, element("th", {}, "breaks"), element("td", {}, text)));
  }
  table.hidden = false;
  const { offsetWidth: width, offsetHeight: height } = table;
  const fits = mouse.clientX + 20 + width < innerWidth;
  table.style.left = `${fits ? mouse.clientX + 20 : Math.max(0, mouse.clientX - 20 - width)}px`;
  table.style.top = `${Math.max(0, Math.min(mouse.clientY + 16, innerHeight - height))}px`;
}

const fixed = names((column) => !column.dims.length).map((name) => statement(columns.get(name), state.point));
byId("fixed").append(...fixed.map((text, n) => element("span", {}, text, n + 1 < fixed.length ? ", " : "")));
byId("note").textContent = content.note;
addEventListener("touchstart", hideReadout, { capture: true }); // a finger never leaves a point
SMALL_WINDOW.onchange = draw;
arrange();
