// The page's state, which is the chosen run and the time, and its controls.

const byId = (id) => document.getElementById(id);
const { field, runs } = JSON.parse(byId("data").textContent);
const SHOWN_SENSORS = 200;
const REPLAY_SECONDS = 20;
const view = new FieldView(byId("field"), field, runs, draw);
let [run, time, shares, gauges, playing] = [runs[0], 0, [], [], false];

function draw() {
  shares = run.fills.map((fill) => shareAt(fill, time));
  view.draw(run, time, shares);
  drawCurve(byId("curve"), run, time);
  for (const [index, gauge] of gauges) gauge.value = shares[index];
  byId("clock").textContent = `${duration(time)}, ${shares.filter((share) => share >= 1).length} of ${shares.length} full`;
}

function seek(seconds) {
  time = Math.min(seconds, run.duration);
  byId("time").value = run.duration ? (1000 * time) / run.duration : 1000;
  draw();
}

function play(on) {
  playing = on;
  byId("play").textContent = on ? "Pause" : "Play";
  if (!on) return;
  const [from, began] = [time < run.duration ? time : 0, performance.now()];
  const frame = () => {
    if (!playing) return;
    seek(from + (run.duration * (performance.now() - began)) / 1000 / REPLAY_SECONDS);
    if (time < run.duration) requestAnimationFrame(frame); else play(false);
  };
  frame();
}

// The sensors that fare worst come first, so that a long list can be cut short.
function listSensors() {
  const [wanted, received] = [byId("filter").value.toLowerCase(), (run.measured ?? run.planned).received];
  const fared = (k) => (field.demand[k] ? Math.min(received[k] / field.demand[k] + 1e-5, 1) : 1);
  const found = [...field.ids.keys()].filter((k) => field.ids[k].toLowerCase().includes(wanted));
  const shown = found.sort((a, b) => fared(a) - fared(b)).slice(0, SHOWN_SENSORS);
  gauges = shown.map((k) => [k, element("progress", { max: 1, value: shares[k] ?? 0 })]);
  const columns = [["Demand (J)", field.demand], ["Planned (J)", run.planned.received]];
  if (run.measured) columns.push([run.measured.estimated ? "Estimated from RSSI (J)" : "Reported (J)", received]);
  if (field.deadline.some((seconds) => seconds !== null)) columns.push(["Deadline (s)", field.deadline]);
  const rows = gauges.map(([k, gauge]) => [field.ids[k], ...columns.map(([, values]) => readable(values[k])), gauge]);
  fillTable(byId("sensors"), ["Sensor", ...columns.map(([title]) => title), "Filled"], rows);
  byId("shown").textContent = `${shown.length} of ${field.ids.length} shown, the least charged first`;
}

function listEvents() {
  const rows = run.events.map(({ at, kind, text }) => {
    const jump = element("button", { type: "button", onclick: () => { play(false); seek(at); } }, duration(at));
    return element("li", { className: kind }, jump, kind === "note" ? text : `${kind}: ${text}`);
  });
  byId("events").replaceChildren(...(rows.length ? rows : [element("li", { className: "quiet" }, "None.")]));
}

function choose(index) {
  play(false);
  run = runs[index];
  byId("subtitle").textContent = `${run.name}; ${field.ids.length} sensors; objective: ${field.objective}`;
  byId("runs").querySelectorAll("button").forEach((button, k) => button.setAttribute("aria-pressed", k === index));
  const figures = Object.entries(run.figures).filter(([, value]) => value !== null);
  byId("figures").replaceChildren(
    ...figures.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, readable(value)))),
  );
  byId("useful").textContent = `By the plan, ${readable(run.planned.useful)} J reach the sensors toward their demands.`;
  byId("curve-title").textContent = `Energy spent${run.planned.curveIsDriving ? " on driving" : ""}, over time`;
  drawEnergy(byId("energy"), run);
  listEvents();
  listSensors();
  seek(run.duration);
}

function showTip(event) {
  const [index, tip] = [view.sensorAt(event.offsetX, event.offsetY), byId("tip")];
  tip.hidden = index < 0;
  if (index < 0) return;
  tip.textContent = `${field.ids[index]}: ${Math.floor(100 * shares[index])}% of ${readable(field.demand[index])} J`;
  Object.assign(tip.style, { left: `${event.offsetX + 12}px`, top: `${event.offsetY + 12}px` });
}

if (runs.length > 1) {
  byId("comparison").hidden = false;
  const rows = runs.map((each, k) => [
    element("button", { type: "button", onclick: () => choose(k) }, each.name),
    ...Object.values(each.figures).map(readable),
  ]);
  fillTable(byId("runs"), ["Algorithm", ...Object.keys(run.figures)], rows);
}
byId("assumptions").replaceChildren(...field.assumptions.map((text) => element("li", {}, text)));
byId("play").onclick = () => play(!playing);
byId("time").oninput = (event) => { play(false); seek(run.duration * (event.target.value / 1000)); };
byId("filter").oninput = listSensors;
byId("field").addEventListener("pointermove", showTip);
byId("field").addEventListener("pointerleave", () => { byId("tip").hidden = true; });
window.addEventListener("resize", draw);
choose(0);
