// The result's points. A point is a Map from each dimension to an index along it.

const content = JSON.parse(document.getElementById("content").textContent);
const sizes = new Map(content.sizes);
const ARRAYS = { f4: Float32Array, f8: Float64Array, u1: Uint8Array, u4: Uint32Array };

function unpack(column) {
  const text = atob(column.bytes);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return { ...column, values: new ARRAYS[column.type](bytes.buffer) };
}

const columns = new Map(content.columns.map((column) => [column.name, unpack(column)]));

function valueAt(column, point) {
  let offset = 0;
  for (const dim of column.dims) offset = offset * sizes.get(dim) + point.get(dim);
  return column.values[offset];
}

function statusAt(point) {
  const status = columns.get("status");
  return status.flags[valueAt(status, point)];
}

const moved = (point, dim, index) => new Map(point).set(dim, index);

// What `read` gives at each point on the line through `point`.
function along(dim, point, read) {
  const moving = new Map(point);
  return Array.from({ length: sizes.get(dim) }, (_, index) => read(moving.set(dim, index)));
}

function numberText(value, digits = 6) {
  if (Number.isNaN(value)) return "no value";
  const rounded = Number(value.toPrecision(digits));
  const isLong = rounded !== 0 && (Math.abs(rounded) >= 1e7 || Math.abs(rounded) < 1e-4);
  return isLong ? rounded.toExponential() : String(rounded);
}

function textAt(column, point) {
  const value = valueAt(column, point);
  if (column.words) return column.words[value] || (column.flags ? "none" : "");
  const isCount = column.type === "f8" && Number.isSafeInteger(value);
  const unit = Number.isNaN(value) ? "" : column.unit;
  return `${isCount ? value : numberText(value)} ${unit}`.trim();
}

const statement = (column, point) => `${column.label} = ${textAt(column, point)}`;
