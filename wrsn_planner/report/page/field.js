// The field at one moment, on a canvas, which stays quick with thousands of sensors.

const CHARGED_COLOUR = "#009e73";
const LATE_COLOUR = "#d55e00";
const MISPLACED_COLOUR = "#b0308f";
const DROPOUT_COLOUR = "#b3410a";
const DROPOUT_PIXELS = 11;
const CROSS_PIXELS = 4;
const OBSTACLE_COLOUR = "#9aa3ad";
const PLANNED_PATH_COLOUR = "#d5dae0";
const SHADING_RGB = [235, 130, 30];
const MOST_BEAMS = 100;
const MOST_NAMED_ROBOTS = 12;
const MOST_NAMED_SENSORS = 30;
const SHORTEST_BEAM_PIXELS = 14;
const HOVER_PIXELS = 12;

// The columns of a track's rows.
const ROW = { time: 0, x: 1, y: 2, transmitting: 3, yaw: 4 };

function positionOf(row) {
  return [row[ROW.x], row[ROW.y]];
}

// Return where a robot is at `time`, on its way from one row of its track to the next.
function positionBetween(row, next, time) {
  const span = next[ROW.time] - row[ROW.time];
  const part = span > 0 ? Math.max(0, time - row[ROW.time]) / span : 0;
  return [ROW.x, ROW.y].map((column) => row[column] + part * (next[column] - row[column]));
}

// Return the paths of the plan that is in force at `time`. A run with no list of plans is itself one.
function plannedPaths(run, time) {
  if (run.plans.length === 0) return run.tracks.map((track) => track.rows.map(positionOf));
  const index = lastIndexAt(run.plans.length, (k) => run.plans[k].at, time);
  return run.plans[Math.max(0, index)].paths;
}

// Return a canvas with a pixel for each cell of the shading.
function shadingImage(shading) {
  const cells = atob(shading.cells);
  const pixels = new ImageData(shading.columns, cells.length / shading.columns);
  for (let k = 0; k < cells.length; k++) {
    const opacity = 0.85 * cells.charCodeAt(k);
    pixels.data.set([...SHADING_RGB, opacity], 4 * k);
  }
  const image = element("canvas", { width: pixels.width, height: pixels.height });
  image.getContext("2d").putImageData(pixels, 0, 0);
  return image;
}

function sensorOutlineColour(share, deadline, time) {
  if (share >= 1) return CHARGED_COLOUR;
  if (deadline !== null && time > deadline) return LATE_COLOUR;
  return QUIET_INK;
}

// The field from above, which the user can zoom and move. It calls `redraw` when they do.
class FieldView {
  constructor(canvas, redraw) {
    this.canvas = canvas;
    this.reset();
    const onWheel = (event) => {
      event.preventDefault();
      this.zoomAtCursor(event);
      redraw();
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
    canvas.addEventListener("pointermove", (event) => {
      if (!event.buttons) return;
      this.pan = [this.pan[0] + event.movementX, this.pan[1] + event.movementY];
      redraw();
    });
    canvas.addEventListener("dblclick", () => {
      this.reset();
      redraw();
    });
  }

  reset() {
    this.zoom = 1;
    this.pan = [0, 0];
  }

  // The point under the cursor stays in place, and the zoom never falls below 1.
  zoomAtCursor(event) {
    const factor = Math.max(Math.exp(-event.deltaY / 400), 1 / this.zoom);
    const cursor = [event.offsetX - this.canvas.clientWidth / 2, event.offsetY - this.canvas.clientHeight / 2];
    this.pan = this.pan.map((shift, axis) => cursor[axis] + (shift - cursor[axis]) * factor);
    this.zoom *= factor;
  }

  // Take in all that is or will be on the field.
  fit(field, runs) {
    const driven = runs.flatMap((run) => run.tracks).flatMap((track) => track.rows.map(positionOf));
    const planned = runs.flatMap((run) => run.plans).flatMap((plan) => plan.paths.flat());
    const points = [field.depot].concat(field.xy, field.obstacles.flat(), driven, planned);
    this.field = field;
    this.low = [0, 1].map((axis) => points.reduce((least, point) => Math.min(least, point[axis]), Infinity));
    this.high = [0, 1].map((axis) => points.reduce((most, point) => Math.max(most, point[axis]), -Infinity));
  }

  // Set `scale`, in pixels a metre, and `origin`, which is the pixel of the point (0, 0).
  project(width, height) {
    const [spanX, spanY] = [0, 1].map((axis) => Math.max(this.high[axis] - this.low[axis], 1e-3));
    this.scale = this.zoom * Math.min((width - 130) / spanX, (height - 60) / spanY);
    this.origin = [
      width / 2 + this.pan[0] - (this.scale * (this.low[0] + this.high[0])) / 2,
      height / 2 + this.pan[1] + (this.scale * (this.low[1] + this.high[1])) / 2,
    ];
  }

  pixel([x, y]) {
    return [this.origin[0] + x * this.scale, this.origin[1] - y * this.scale];
  }

  pixels(points) {
    return points.map((point) => this.pixel(point));
  }

  // Return the index of the sensor under a pixel, or -1.
  sensorAt(x, y) {
    let nearest = -1;
    let leastGap = HOVER_PIXELS;
    this.pixels(this.field.xy).forEach(([sensorX, sensorY], index) => {
      const gap = Math.hypot(sensorX - x, sensorY - y);
      if (gap < leastGap) {
        nearest = index;
        leastGap = gap;
      }
    });
    return nearest;
  }

  // Draw a run at `time`. `shares` says how full each sensor is then.
  draw(run, time, shares, wantsShading) {
    const { context, width, height } = clearCanvas(this.canvas);
    this.project(width, height);
    this.shaded = Boolean(wantsShading && run.shading);
    if (this.shaded) this.drawShading(context, run.shading);
    this.drawObstacles(context);
    this.drawPlannedPaths(context, plannedPaths(run, time));
    const robotPixels = run.tracks.map((track, k) => this.drawTrack(context, track.rows, time, seriesColour(k)));
    this.drawSensors(context, shares, time, Math.min(width, height));
    this.drawMisplaced(context, run.misplaced);
    this.drawDepot(context);
    this.drawRobots(context, run.tracks, robotPixels);
    this.drawDropouts(context, run.dropouts, time);
    this.drawRuler(context, height);
  }

  drawShading(context, shading) {
    shading.image ??= shadingImage(shading);
    const [left, right, bottom, top] = shading.box;
    const [x, y] = this.pixel([left, top]);
    context.drawImage(shading.image, x, y, (right - left) * this.scale, (top - bottom) * this.scale);
  }

  drawObstacles(context) {
    Object.assign(context, { fillStyle: OBSTACLE_COLOUR, strokeStyle: OBSTACLE_COLOUR });
    for (const polygon of this.field.obstacles) {
      tracePath(context, this.pixels(polygon));
      context.fill();
      context.stroke();
    }
  }

  drawPlannedPaths(context, paths) {
    Object.assign(context, { strokeStyle: PLANNED_PATH_COLOUR, lineWidth: 3 });
    for (const path of paths) {
      tracePath(context, this.pixels(path));
      context.stroke();
    }
  }

  // Draw a robot's path so far and its beams, and return the robot's pixel.
  drawTrack(context, rows, time, colour) {
    const index = Math.max(0, lastIndexAt(rows.length, (k) => rows[k][ROW.time], time));
    const row = rows[index];
    const next = rows[Math.min(index + 1, rows.length - 1)];
    const here = this.pixel(positionBetween(row, next, time));
    const passed = rows.slice(0, index + 1);
    Object.assign(context, { strokeStyle: colour, fillStyle: `${colour}30`, lineWidth: 1.5 });
    tracePath(context, [...this.pixels(passed.map(positionOf)), here]);
    context.stroke();
    if (row[ROW.transmitting]) {
      context.beginPath();
      this.addBeam(context, here, row[ROW.yaw], 1);
      context.fill();
    }
    if (!this.shaded) this.drawEarlierBeams(context, passed, colour);
    return here;
  }

  // Draw a faint, short beam where each dwell ended. They are one path, so that overlaps do not darken.
  drawEarlierBeams(context, rows, colour) {
    const dwellEnds = rows.slice(0, -1).filter((row, k) => row[ROW.transmitting] && !rows[k + 1][ROW.transmitting]);
    context.beginPath();
    for (const row of dwellEnds.slice(-MOST_BEAMS)) {
      this.addBeam(context, this.pixel(positionOf(row)), row[ROW.yaw], 0.5);
    }
    context.fillStyle = `${colour}14`;
    context.fill();
  }

  // Add a wedge to the current path, or a whole circle if there is no yaw.
  addBeam(context, centre, yaw, shareOfReach) {
    const middle = yaw === null ? 0 : -yaw; // a canvas's y points down
    const half = yaw === null ? Math.PI : (this.field.beam * Math.PI) / 360;
    const radius = Math.max(shareOfReach * this.field.reach * this.scale, SHORTEST_BEAM_PIXELS);
    context.moveTo(...centre);
    context.arc(...centre, radius, middle - half, middle + half);
    context.closePath();
  }

  // Draw each sensor as a ring that fills like a pie. `side` is the canvas's shorter side.
  drawSensors(context, shares, time, side) {
    const { xy, ids, deadline } = this.field;
    const spacing = (this.zoom * side) / Math.sqrt(xy.length);
    const radius = Math.min(8, Math.max(1.5, spacing / 6));
    const named = xy.length <= MOST_NAMED_SENSORS * this.zoom ** 2;
    context.lineWidth = Math.min(1.5, radius / 3);
    this.pixels(xy).forEach(([x, y], k) => {
      context.fillStyle = "#fff";
      context.strokeStyle = sensorOutlineColour(shares[k], deadline[k], time);
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
      context.stroke();

      context.fillStyle = CHARGED_COLOUR;
      tracePath(context, [[x, y]]);
      context.arc(x, y, radius, -Math.PI / 2, 2 * Math.PI * (shares[k] - 0.25));
      context.fill();

      context.fillStyle = INK;
      if (named) context.fillText(ids[k].slice(0, 24), x + radius + 2, y - radius);
    });
  }

  // Draw a cross where each misplaced sensor seems to be, and a line to it from where it was noted.
  drawMisplaced(context, misplaced) {
    Object.assign(context, { strokeStyle: MISPLACED_COLOUR, lineWidth: 1.5 });
    for (const { sensor, xy } of misplaced) {
      const [x, y] = this.pixel(xy);
      tracePath(context, [this.pixel(this.field.xy[sensor]), [x, y]]);
      for (const slope of [1, -1]) {
        context.moveTo(x - CROSS_PIXELS, y - slope * CROSS_PIXELS);
        context.lineTo(x + CROSS_PIXELS, y + slope * CROSS_PIXELS);
      }
      context.stroke();
    }
  }

  drawDepot(context) {
    const [x, y] = this.pixel(this.field.depot);
    context.fillStyle = INK;
    context.fillRect(x - 5, y - 5, 10, 10);
  }

  drawRobots(context, tracks, robotPixels) {
    const named = tracks.length > 1 && tracks.length <= MOST_NAMED_ROBOTS;
    robotPixels.forEach(([x, y], k) => {
      Object.assign(context, { fillStyle: seriesColour(k), strokeStyle: "#fff", lineWidth: 2 });
      context.beginPath();
      context.arc(x, y, 6, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
      // Each name has a line of its own, since robots may stand on one spot.
      if (named) context.fillText(tracks[k].name, x + 8, y + 16 + 12 * k);
    });
  }

  // Draw a crossed ring where each robot that is out at `time` was last seen.
  drawDropouts(context, dropouts, time) {
    Object.assign(context, { strokeStyle: DROPOUT_COLOUR, lineWidth: 2 });
    const arm = DROPOUT_PIXELS / Math.SQRT2;
    for (const { at, back, xy } of dropouts) {
      if (time < at || time >= (back ?? Infinity)) continue;
      const [x, y] = this.pixel(xy);
      context.beginPath();
      context.arc(x, y, DROPOUT_PIXELS, 0, 2 * Math.PI);
      for (const slope of [1, -1]) {
        context.moveTo(x - arm, y - slope * arm);
        context.lineTo(x + arm, y + slope * arm);
      }
      context.stroke();
    }
  }

  // Draw a bar whose length in metres is a power of ten.
  drawRuler(context, height) {
    const metres = 10 ** Math.floor(Math.log10(150 / this.scale));
    context.fillStyle = QUIET_INK;
    context.fillRect(4, height - 6, metres * this.scale, 2);
    context.fillText(`${metres} m`, metres * this.scale + 9, height - 2);
  }
}
