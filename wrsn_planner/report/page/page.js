// The page's state, which is the chosen run and the time, and its controls.

const SHOWN_SENSORS = 200;
const REPLAY_SECONDS = 20;
const SLIDER_END = 1000;

const view = new FieldView(byId("field"), draw);
let field = null;
let runs = [];
let run = null;
let time = 0;
// How full each sensor is at `time`, from 0 to 1.
let shares = [];
// The progress bar of each sensor in the table, by the sensor's index.
let gauges = new Map();
let playing = false;
// Whether the user has left the time at the run's end.
let following = true;

// Return how full a sensor is at a time. `fill` is a flat list: time, share, time, share and so on.
function shareAt(fill, seconds) {
  const index = lastIndexAt(fill.length / 2, (k) => fill[2 * k], seconds);
  return index < 0 ? 0 : fill[2 * index + 1];
}

// Draw all that depends on the time.
function draw() {
  if (!run) return;
  shares = run.fills.map((fill) => shareAt(fill, time));
  view.draw(run, time, shares, byId("shade").checked);
  drawEnergyCurves(byId("curve"), run, time);
  for (const [sensor, gauge] of gauges) gauge.value = shares[sensor];
  const full = shares.filter((share) => share >= 1).length;
  byId("clock").textContent = `${formatDuration(time)}, ${full} of ${shares.length} full`;
}

function seek(seconds) {
  time = Math.min(seconds, run.duration);
  byId("time").value = run.duration ? (SLIDER_END * time) / run.duration : SLIDER_END;
  draw();
}

// Play on from the present time, or from the start if the run is at its end.
function play() {
  playing = true;
  following = false;
  byId("play").textContent = "Pause";
  if (!run) return;
  const from = time < run.duration ? time : 0;
  const beganMs = performance.now();
  const frame = () => {
    if (!playing) return;
    const elapsedSeconds = (performance.now() - beganMs) / 1000;
    seek(from + (run.duration * elapsedSeconds) / REPLAY_SECONDS);
    if (time < run.duration) requestAnimationFrame(frame);
    else pause();
  };
  frame();
}

function pause() {
  playing = false;
  following = !run || time >= run.duration;
  byId("play").textContent = "Play";
}

function jumpTo(seconds) {
  seek(seconds);
  pause();
}

// Return the share of its demand that a sensor has in the end. One that lacks only a rounding error is full.
function finalShare(sensor) {
  const received = (run.measured ?? run.planned).received[sensor];
  const demand = field.demand[sensor];
  return demand ? Math.min(received / demand + 1e-5, 1) : 1;
}

function sensorColumns() {
  const columns = [
    { title: "Demand (J)", values: field.demand },
    { title: "Planned (J)", values: run.planned.received },
  ];
  if (run.measured) {
    const title = run.measured.estimated ? "Estimated from RSSI (J)" : "Reported (J)";
    columns.push({ title, values: run.measured.received });
  }
  if (field.deadline.some((seconds) => seconds !== null)) {
    columns.push({ title: "Deadline (s)", values: field.deadline });
  }
  return columns;
}

// Fill the table of sensors. Those that fare worst come first, so that a long list can be cut short.
function listSensors() {
  if (!run) return;
  const wanted = byId("filter").value.toLowerCase();
  const found = [...field.ids.keys()].filter((sensor) => field.ids[sensor].toLowerCase().includes(wanted));
  found.sort((a, b) => finalShare(a) - finalShare(b));
  const shown = found.slice(0, SHOWN_SENSORS);
  const columns = sensorColumns();
  const rows = [];
  gauges = new Map();
  for (const sensor of shown) {
    const gauge = element("progress", { max: 1, value: shares[sensor] ?? 0 });
    gauges.set(sensor, gauge);
    const cells = columns.map((column) => formatValue(column.values[sensor]));
    rows.push([field.ids[sensor], ...cells, gauge]);
  }
  fillTable(byId("sensors"), ["Sensor", ...columns.map((column) => column.title), "Filled"], rows);
  byId("shown").textContent = `${shown.length} of ${field.ids.length} shown, the least charged first`;
}

function formatPlace(point) {
  return point.map((metres) => metres.toFixed(2)).join(", ");
}

function listMisplaced() {
  const rows = run.misplaced.slice(0, SHOWN_SENSORS).map(({ sensor, xy, off }) => {
    return [field.ids[sensor], formatPlace(field.xy[sensor]), formatPlace(xy), off.toFixed(2)];
  });
  byId("survey").hidden = rows.length === 0;
  fillTable(byId("misplaced"), ["Sensor", "Noted at (m)", "Seems to be at (m)", "Off by (m)"], rows);
}

// Return a button that shows a time, and takes the replay there.
function timeButton(seconds) {
  return element("button", { type: "button", onclick: () => jumpTo(seconds) }, formatDuration(seconds));
}

function listDropouts() {
  const rows = run.dropouts.map(({ charger, at, xy, why, sensors, relievedBy, back }) => {
    const relief = relievedBy.join(", ") || "nobody";
    return [charger, timeButton(at), formatPlace(xy), why, String(sensors), relief, back === null ? "no" : timeButton(back)];
  });
  byId("cover").hidden = rows.length === 0;
  const titles = ["Robot", "Dropped out", "Last seen at (m)", "Why", "Sensors left", "Relieved by", "Came back"];
  fillTable(byId("dropouts"), titles, rows);
}

function listEvents() {
  const rows = run.events.map(({ at, kind, text }) => {
    return element("li", { className: kind }, timeButton(at), kind === "note" ? text : `${kind}: ${text}`);
  });
  if (rows.length === 0) rows.push(element("li", { className: "quiet" }, "None."));
  byId("events").replaceChildren(...rows);
}

function listFigures() {
  const figures = [];
  for (const [name, value] of Object.entries(run.figures)) {
    if (value === null) continue;
    figures.push(element("div", {}, element("dt", {}, name), element("dd", {}, formatValue(value))));
  }
  byId("figures").replaceChildren(...figures);
}

// Fill the table that compares the runs, with a button to choose each.
function listRuns() {
  const rows = runs.map((each, index) => {
    const onclick = () => {
      chooseRun(index);
      jumpTo(each.duration);
    };
    const button = element("button", { type: "button", onclick }, each.name);
    return [button, ...Object.values(each.figures).map(formatValue)];
  });
  fillTable(byId("runs"), ["Algorithm", ...Object.keys(runs[0].figures)], rows);
}

function chooseRun(index) {
  run = runs[index];
  byId("subtitle").textContent = `${run.name}; ${field.ids.length} sensors; objective: ${field.objective}`;
  byId("runs").querySelectorAll("button").forEach((button, k) => button.setAttribute("aria-pressed", k === index));
  listFigures();
  const useful = formatValue(run.planned.useful);
  byId("useful").textContent = `By the plan, ${useful} J reach the sensors toward their demands.`;
  byId("curve-title").textContent = `Energy spent${run.planned.curveIsDriving ? " on driving" : ""}, over time`;
  byId("shading").hidden = !run.shading;
  drawEnergyBars(byId("energy"), run);
  listEvents();
  listDropouts();
  listMisplaced();
  listSensors();
  seek(following ? run.duration : time);
}

// Show how full the sensor under the pointer is, if there is one.
function showTip(event) {
  if (!run) return;
  const sensor = view.sensorAt(event.offsetX, event.offsetY);
  const tip = byId("tip");
  tip.hidden = sensor < 0;
  if (tip.hidden) return;
  const percent = Math.floor(100 * shares[sensor]);
  tip.textContent = `${field.ids[sensor]}: ${percent}% of ${formatValue(field.demand[sensor])} J`;
  Object.assign(tip.style, { left: `${event.offsetX + 12}px`, top: `${event.offsetY + 12}px` });
}

// Show a field and its runs, with the first run chosen.
function load(data) {
  field = data.field;
  runs = data.runs;
  view.fit(field, runs);
  byId("comparison").hidden = runs.length < 2;
  if (runs.length > 1) listRuns();
  byId("assumptions").replaceChildren(...field.assumptions.map((text) => element("li", {}, text)));
  chooseRun(0);
}

byId("play").onclick = () => {
  if (playing) pause();
  else play();
};
byId("time").oninput = (event) => {
  if (run) jumpTo(run.duration * (event.target.value / SLIDER_END));
};
byId("filter").oninput = listSensors;
byId("shade").onchange = draw;
byId("field").addEventListener("pointermove", showTip);
byId("field").addEventListener("pointerleave", () => {
  byId("tip").hidden = true;
});
window.addEventListener("resize", draw);

// The live page has no data of its own.
const embeddedData = JSON.parse(byId("data").textContent);
if (embeddedData) load(embeddedData);
