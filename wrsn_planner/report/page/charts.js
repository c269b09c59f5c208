// Tables, and the two charts of energy.

function fillTable(table, titles, rows) {
  const tableRow = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const head = element("thead", {}, tableRow("th", titles));
  const body = element("tbody", {}, ...rows.map((row) => tableRow("td", row)));
  table.replaceChildren(head, body);
}

// Show where the energy went, as a stacked bar for the plan and, in a mission, one for the measurements.
function drawEnergyBars(container, run) {
  const bars = [{ title: "Planned", uses: run.planned.energy }];
  if (run.measured) bars.push({ title: "Measured", uses: run.measured.energy });
  const fullWidthJoules = Math.max(...bars.map((bar) => totalJoules(bar.uses))) || 1;
  container.replaceChildren(...bars.flatMap((bar) => energyBar(bar.title, bar.uses, fullWidthJoules)));
}

function totalJoules(uses) {
  return Object.values(uses).reduce((sum, joules) => sum + joules, 0);
}

// Return the elements of one bar: its heading, the bar itself, and its key.
function energyBar(title, uses, fullWidthJoules) {
  const heading = element("div", {}, `${title}: ${formatValue(totalJoules(uses))} J`);
  const bar = element("div", { className: "stack" });
  const key = element("p", { className: "key" });
  Object.entries(uses).forEach(([use, joules], index) => {
    const part = element("div");
    part.style.width = `${(100 * joules) / fullWidthJoules}%`;
    part.style.background = seriesColour(index);
    bar.append(part);
    const swatch = element("i");
    swatch.style.background = seriesColour(index);
    key.append(element("span", {}, swatch, `${use} ${formatValue(joules)} J`), " ");
  });
  return [heading, bar, key];
}

// Draw the energy spent over time, with a tick for each fault or replan, and a line at `time`.
function drawEnergyCurves(canvas, run, time) {
  const { context, width, height } = clearCanvas(canvas);
  const curves = [{ name: "planned", points: run.planned.curve, colour: "#8c959f" }];
  if (run.measured) curves.push({ name: "measured", points: run.measured.curve, colour: seriesColour(0) });
  const ends = curves.map((curve) => curve.points.at(-1));
  const lastSeconds = Math.max(1e-9, ...ends.map(([seconds]) => seconds));
  const mostJoules = Math.max(1e-9, ...ends.map(([, joules]) => joules));
  const xOf = (seconds) => 4 + ((width - 8) * seconds) / lastSeconds;
  const yOf = (joules) => height - 20 - ((height - 40) * joules) / mostJoules;

  context.strokeStyle = "#dde1e6";
  for (const y of [yOf(0), yOf(mostJoules)]) {
    tracePath(context, [[xOf(0), y], [xOf(lastSeconds), y]]);
    context.stroke();
  }
  const endLabel = formatDuration(lastSeconds);
  context.fillStyle = QUIET_INK;
  context.fillText(`${formatValue(mostJoules)} J`, 4, 14);
  context.fillText("0", 4, height - 4);
  context.fillText(endLabel, width - 4 - context.measureText(endLabel).width, height - 4);

  for (const event of run.events) {
    if (event.kind === "note") continue;
    context.fillStyle = seriesColour(event.kind === "fault" ? 1 : 0);
    context.fillRect(xOf(event.at) - 1, height - 26, 2, 10);
  }
  curves.forEach((curve, index) => {
    Object.assign(context, { strokeStyle: curve.colour, fillStyle: curve.colour, lineWidth: 2 });
    tracePath(context, curve.points.map(([seconds, joules]) => [xOf(seconds), yOf(joules)]));
    context.stroke();
    context.fillText(curve.name, 10, 38 + 15 * index);
  });
  context.fillStyle = INK;
  context.fillRect(xOf(time), 20, 1, height - 40);
}
