// The page's state, which is the chosen run and the time, and its controls.

const byId = (id) => document.getElementById(id);
const SHOWN_SENSORS = 200;
const REPLAY_SECONDS = 20;
const view = new FieldView(byId("field"), draw);
let [field, runs, run, time, shares, gauges, playing] = [null, [], null, 0, [], [], false];
// Whether the user has left the time at the run's end.
let following = true;

function draw() {
  if (!run) return;
  shares = run.fills.map((fill) => shareAt(fill, time));
  view.draw(run, time, shares, byId("shade").checked);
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
  following = !on && (!run || time >= run.duration);
  if (!on || !run) return;
  const [from, began] = [time < run.duration ? time : 0, performance.now()];
  const frame = () => {
    if (!playing) return;
    seek(from + (run.duration * (performance.now() - began)) / 1000 / REPLAY_SECONDS);
    if (time < run.duration) requestAnimationFrame(frame); else play(false);
  };
  frame();
}

function jumpTo(seconds) {
  seek(seconds);
  play(false);
}

// The sensors that fare worst come first, so that a long list can be cut short.
function listSensors() {
  if (!run) return;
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
    const jump = element("button", { type: "button", onclick: () => jumpTo(at) }, duration(at));
    return element("li", { className: kind }, jump, kind === "note" ? text : `${kind}: ${text}`);
  });
  byId("events").replaceChildren(...(rows.length ? rows : [element("li", { className: "quiet" }, "None.")]));
}

function choose(index) {
  run = runs[index];
  byId("subtitle").textContent = `${run.name}; ${field.ids.length} sensors; objective: ${field.objective}`;
  byId("runs").querySelectorAll("button").forEach((button, k) => button.setAttribute("aria-pressed", k === index));
  const figures = Object.entries(run.figures).filter(([, value]) => value !== null);
  byId("figures").replaceChildren(
    ...figures.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, readable(value)))),
  );
  byId("useful").textContent = `By the plan, ${readable(run.planned.useful)} J reach the sensors toward their demands.`;
  byId("curve-title").textContent = `Energy spent${run.planned.curveIsDriving ? " on driving" : ""}, over time`;
  byId("shading").hidden = !run.shading;
  drawEnergy(byId("energy"), run);
  listEvents();
  listSensors();
  seek(following ? run.duration : time);
}

function showTip(event) {
  if (!run) return;
  const [index, tip] = [view.sensorAt(event.offsetX, event.offsetY), byId("tip")];
  tip.hidden = index < 0;
  if (index < 0) return;
  tip.textContent = `${field.ids[index]}: ${Math.floor(100 * shares[index])}% of ${readable(field.demand[index])} J`;
  Object.assign(tip.style, { left: `${event.offsetX + 12}px`, top: `${event.offsetY + 12}px` });
}

function load(data) {
  ({ field, runs } = data);
  view.fit(field, runs);
  byId("comparison").hidden = runs.length < 2;
  const rows = runs.map((each, k) => [
    element("button", { type: "button", onclick: () => { choose(k); jumpTo(each.duration); } }, each.name),
    ...Object.values(each.figures).map(readable),
  ]);
  if (runs.length > 1) fillTable(byId("runs"), ["Algorithm", ...Object.keys(runs[0].figures)], rows);
  byId("assumptions").replaceChildren(...field.assumptions.map((text) => element("li", {}, text)));
  choose(0);
}

byId("play").onclick = () => play(!playing);
byId("time").oninput = (event) => run && jumpTo(run.duration * (event.target.value / 1000));
byId("filter").oninput = listSensors;
byId("shade").onchange = draw;
byId("field").addEventListener("pointermove", showTip);
byId("field").addEventListener("pointerleave", () => { byId("tip").hidden = true; });
window.addEventListener("resize", draw);
const saved = JSON.parse(byId("data").textContent);
if (saved) load(saved);
