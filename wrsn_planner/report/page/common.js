// What the other scripts share: colours, elements, numbers as text, and canvases.
// render.py joins the scripts into one, with this one first. data.py describes the field and the runs that they show.

const SERIES_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"];
const INK = "#1c2128";
const QUIET_INK = "#57606a";
const TIME_UNITS = [
  { name: "d", seconds: 86400 },
  { name: "h", seconds: 3600 },
  { name: "min", seconds: 60 },
];

function seriesColour(index) {
  return SERIES_COLOURS[index % SERIES_COLOURS.length];
}

function byId(id) {
  return document.getElementById(id);
}

// Make an element. A child that is a string goes in as text, so whatever a user wrote never becomes markup.
function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Return a number with as many digits as are worth reading. Text stays as it is, and null becomes "".
function formatValue(value) {
  if (typeof value !== "number") return value ?? "";
  const digits = Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return value.toLocaleString("en", digits);
}

// Return a time in the largest unit of which it has at least three.
function formatDuration(seconds) {
  for (const unit of TIME_UNITS) {
    if (seconds >= 3 * unit.seconds) return `${formatValue(seconds / unit.seconds)} ${unit.name}`;
  }
  return `${formatValue(seconds)} s`;
}

// Return the last index below `count` whose time has come, or -1. `timeOf` gives rising times.
function lastIndexAt(count, timeOf, time) {
  let low = -1;
  let high = count;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (timeOf(middle) <= time) low = middle;
    else high = middle;
  }
  return low;
}

// Clear a canvas. Return its size, and a context that draws in CSS pixels at the screen's resolution.
function clearCanvas(canvas) {
  const width = canvas.clientWidth;
  const height = canvas.clientHeight;
  const ratio = window.devicePixelRatio || 1;
  canvas.width = width * ratio;
  canvas.height = height * ratio;
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  context.font = "12px system-ui, sans-serif";
  context.lineJoin = "round";
  return { context, width, height };
}

// Begin a path through these pixels, for the caller to stroke or fill.
function tracePath(context, pixels) {
  context.beginPath();
  for (const [x, y] of pixels) context.lineTo(x, y);
}
