// Text, tables and the two energy charts. Whatever a user wrote goes in as text, never as markup.

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function readable(value) {
  if (typeof value !== "number") return value ?? "";
  return value.toLocaleString("en", Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });
}

function duration(seconds) {
  const [unit, size] = [["d", 86400], ["h", 3600], ["min", 60]].find(([, length]) => seconds >= 3 * length) ?? ["s", 1];
  return `${readable(seconds / size)} ${unit}`;
}

function fillTable(table, titles, rows) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  table.replaceChildren(element("thead", {}, line("th", titles)), element("tbody", {}, ...rows.map((row) => line("td", row))));
}

function drawEnergy(container, run) {
  const sides = [["Planned", run.planned], ["Measured", run.measured]].filter(([, side]) => side);
  const totals = sides.map(([, side]) => Object.values(side.energy).reduce((sum, joules) => sum + joules, 0));
  container.replaceChildren(...sides.flatMap(([name, side], index) => {
    const [bar, key] = [element("div", { className: "stack" }), element("p", { className: "key" })];
    Object.entries(side.energy).forEach(([use, joules], k) => {
      const [part, swatch] = [element("div"), element("i")];
      part.style.width = `${(100 * joules) / (Math.max(...totals) || 1)}%`;
      part.style.background = swatch.style.background = colour(k);
      bar.append(part);
      key.append(element("span", {}, swatch, `${use} ${readable(joules)} J`), " ");
    });
    return [element("div", {}, `${name}: ${readable(totals[index])} J`), bar, key];
  }));
}

function drawCurve(canvas, run, time) {
  const [context, width, height] = freshContext(canvas);
  const curves = [["planned", run.planned, "#8c959f"], ["measured", run.measured, colour(0)]].filter(([, side]) => side);
  const [last, most] = [0, 1].map((axis) => Math.max(1e-9, ...curves.map(([, side]) => side.curve.at(-1)[axis])));
  const pixel = ([seconds, joules]) => [4 + ((width - 8) * seconds) / last, height - 20 - ((height - 40) * joules) / most];
  Object.assign(context, { strokeStyle: "#dde1e6", fillStyle: "#57606a" });
  for (const joules of [0, most]) {
    trace(context, [pixel([0, joules]), pixel([last, joules])]);
    context.stroke();
  }
  context.fillText(`${readable(most)} J`, 4, 14);
  context.fillText("0", 4, height - 4);
  context.fillText(duration(last), width - 4 - context.measureText(duration(last)).width, height - 4);
  for (const event of run.events.filter(({ kind }) => kind !== "note")) {
    context.fillStyle = colour(event.kind === "fault" ? 1 : 0);
    context.fillRect(pixel([event.at, 0])[0] - 1, height - 26, 2, 10);
  }
  curves.forEach(([name, side, shade], k) => {
    Object.assign(context, { strokeStyle: shade, fillStyle: shade, lineWidth: 2 });
    trace(context, side.curve.map(pixel));
    context.stroke();
    context.fillText(name, 10, 38 + 15 * k);
  });
  context.fillStyle = "#1c2128";
  context.fillRect(pixel([time, 0])[0], 20, 1, height - 40);
}
