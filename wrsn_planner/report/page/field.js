// The field at one moment, on a canvas, which stays quick with thousands of sensors.

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"];
const MOST_BEAMS = 100;
const colour = (index) => COLOURS[index % COLOURS.length];

// The last index below `count` whose time has come, or -1.
function lastBefore(count, timeOf, time) {
  let [low, high] = [-1, count];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (timeOf(middle) <= time) low = middle; else high = middle;
  }
  return low;
}

function shareAt(fill, time) {
  const index = lastBefore(fill.length / 2, (k) => fill[2 * k], time);
  return index < 0 ? 0 : fill[2 * index + 1];
}

// A context that draws in CSS pixels at the screen's resolution.
function freshContext(canvas) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, window.devicePixelRatio || 1];
  [canvas.width, canvas.height] = [width * ratio, height * ratio];
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  context.font = "12px system-ui, sans-serif";
  context.lineJoin = "round";
  return [context, width, height];
}

function trace(context, points) {
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
}

class FieldView {
  constructor(canvas, redraw) {
    Object.assign(this, { canvas, zoom: 1, pan: [0, 0] });
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const factor = Math.max(Math.exp(-event.deltaY / 400), 1 / this.zoom);
      const cursor = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
      this.pan = this.pan.map((shift, axis) => cursor[axis] + (shift - cursor[axis]) * factor);
      this.zoom *= factor;
      redraw();
    }, { passive: false });
    canvas.addEventListener("pointermove", (event) => {
      if (!event.buttons) return;
      this.pan = [this.pan[0] + event.movementX, this.pan[1] + event.movementY];
      redraw();
    });
    canvas.addEventListener("dblclick", () => {
      Object.assign(this, { zoom: 1, pan: [0, 0] });
      redraw();
    });
  }

  // The view takes in all that is or will be on the field.
  fit(field, runs) {
    const tracks = runs.flatMap((run) => run.tracks.flatMap((track) => track.rows.map((row) => row.slice(1, 3))));
    const planned = runs.flatMap((run) => run.plans.flatMap((plan) => plan.paths.flat()));
    const points = [field.depot].concat(field.xy, field.obstacles.flat(), tracks, planned);
    this.field = field;
    this.low = [0, 1].map((axis) => points.reduce((least, point) => Math.min(least, point[axis]), Infinity));
    this.high = [0, 1].map((axis) => points.reduce((most, point) => Math.max(most, point[axis]), -Infinity));
  }

  pixel([x, y]) {
    return [this.offset[0] + x * this.scale, this.offset[1] - y * this.scale];
  }

  // The index of the sensor under a pixel, or -1.
  sensorAt(x, y) {
    const gaps = this.field.xy.map((point) => this.pixel(point)).map((p) => Math.hypot(p[0] - x, p[1] - y));
    const nearest = gaps.reduce((best, gap, k) => (gap < gaps[best] ? k : best), 0);
    return gaps[nearest] < 12 ? nearest : -1;
  }

  draw(run, time, shares, shaded) {
    const [context, width, height] = freshContext(this.canvas);
    const span = [0, 1].map((axis) => Math.max(this.high[axis] - this.low[axis], 1e-3));
    this.scale = this.zoom * Math.min((width - 130) / span[0], (height - 60) / span[1]);
    this.offset = [
      width / 2 + this.pan[0] - (this.scale * (this.low[0] + this.high[0])) / 2,
      height / 2 + this.pan[1] + (this.scale * (this.low[1] + this.high[1])) / 2,
    ];
    this.shaded = Boolean(shaded && run.shading);
    if (this.shaded) this.drawShading(context, run.shading);
    context.fillStyle = context.strokeStyle = "#9aa3ad";
    for (const polygon of this.field.obstacles) {
      trace(context, polygon.map((point) => this.pixel(point)));
      context.fill();
      context.stroke();
    }
    const plan = run.plans[Math.max(0, lastBefore(run.plans.length, (k) => run.plans[k].at, time))];
    Object.assign(context, { strokeStyle: "#d5dae0", lineWidth: 3 });
    for (const path of plan ? plan.paths : run.tracks.map((track) => track.rows.map((row) => row.slice(1, 3)))) {
      trace(context, path.map((point) => this.pixel(point)));
      context.stroke();
    }
    const robots = run.tracks.map((track, k) => this.drawTrack(context, track.rows, time, colour(k)));
    this.drawSensors(context, shares, time, Math.min(width, height));
    const [x, y] = this.pixel(this.field.depot);
    context.fillStyle = "#1c2128";
    context.fillRect(x - 5, y - 5, 10, 10);
    robots.forEach((position, k) => {
      Object.assign(context, { fillStyle: colour(k), strokeStyle: "#fff", lineWidth: 2 });
      context.beginPath();
      context.arc(...position, 6, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
      if (robots.length > 1 && robots.length <= 12) context.fillText(run.tracks[k].name, position[0] + 8, position[1] + 16 + 12 * k);
    });
    this.drawRuler(context, height);
  }

  drawShading(context, shading) {
    if (!shading.image) {
      const cells = atob(shading.cells);
      const pixels = new ImageData(shading.columns, cells.length / shading.columns);
      for (let k = 0; k < cells.length; k++) pixels.data.set([235, 130, 30, 0.85 * cells.charCodeAt(k)], 4 * k);
      shading.image = element("canvas", { width: pixels.width, height: pixels.height });
      shading.image.getContext("2d").putImageData(pixels, 0, 0);
    }
    const [left, right, bottom, top] = shading.box;
    context.drawImage(shading.image, ...this.pixel([left, top]), (right - left) * this.scale, (top - bottom) * this.scale);
  }

  // Rows are [time, x, y, transmitting, yaw]. Returns the robot's pixel.
  drawTrack(context, rows, time, shade) {
    const index = Math.max(0, lastBefore(rows.length, (k) => rows[k][0], time));
    const [row, next] = [rows[index], rows[Math.min(index + 1, rows.length - 1)]];
    const part = next[0] > row[0] ? Math.max(0, time - row[0]) / (next[0] - row[0]) : 0;
    const here = this.pixel([1, 2].map((axis) => row[axis] + part * (next[axis] - row[axis])));
    Object.assign(context, { strokeStyle: shade, fillStyle: `${shade}30`, lineWidth: 1.5 });
    trace(context, [...rows.slice(0, index + 1).map((past) => this.pixel(past.slice(1, 3))), here]);
    context.stroke();
    if (row[3]) {
      context.beginPath();
      this.addBeam(context, here, row[4], 1);
      context.fill();
    }
    if (this.shaded) return here;
    // One path, so that overlaps do not darken.
    const earlier = rows.slice(0, index).filter((past, k) => past[3] && !rows[k + 1][3]).slice(-MOST_BEAMS);
    context.beginPath();
    for (const past of earlier) this.addBeam(context, this.pixel(past.slice(1, 3)), past[4], 0.5);
    context.fillStyle = `${shade}14`;
    context.fill();
    return here;
  }

  addBeam(context, centre, yaw, share) {
    const [middle, half] = yaw === null ? [0, Math.PI] : [-yaw, (this.field.beam * Math.PI) / 360];
    context.moveTo(...centre);
    context.arc(...centre, Math.max(share * this.field.reach * this.scale, 14), middle - half, middle + half);
    context.closePath();
  }

  drawSensors(context, shares, time, side) {
    const { xy, ids, deadline } = this.field;
    const radius = Math.min(8, Math.max(1.5, (this.zoom * side) / Math.sqrt(xy.length) / 6));
    context.lineWidth = Math.min(1.5, radius / 3);
    xy.forEach((point, k) => {
      const [x, y] = this.pixel(point);
      const late = shares[k] < 1 && deadline[k] !== null && time > deadline[k];
      Object.assign(context, { fillStyle: "#fff", strokeStyle: shares[k] >= 1 ? "#009e73" : late ? "#d55e00" : "#57606a" });
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
      context.fillStyle = "#009e73";
      trace(context, [[x, y]]);
      context.arc(x, y, radius, -Math.PI / 2, 2 * Math.PI * (shares[k] - 0.25));
      context.fill();
      context.fillStyle = "#1c2128";
      if (xy.length <= 30 * this.zoom ** 2) context.fillText(ids[k].slice(0, 24), x + radius + 2, y - radius);
    });
  }

  drawRuler(context, height) {
    const metres = 10 ** Math.floor(Math.log10(150 / this.scale));
    context.fillStyle = "#57606a";
    context.fillRect(4, height - 6, metres * this.scale, 2);
    context.fillText(`${metres} m`, metres * this.scale + 9, height - 2);
  }
}
