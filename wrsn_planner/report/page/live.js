// Keeps the page up with a running mission. While the slider is at its end, the picture glides after the newest data.

const POLL_MS = 400;
// The HTTP entity tag of the data that is shown, so that the server need not send it again.
let dataTag = "";
// Counts the glides, so that each can tell when a newer one has taken over.
let latestGlide = 0;

function showStatus(text) {
  Object.assign(byId("live"), { hidden: false, textContent: text });
}

function hasEnded() {
  return run !== null && run.figures.Outcome !== "unfinished";
}

function missionStatus() {
  if (!run) return "Waiting for the mission to begin";
  return hasEnded() ? "The mission has ended" : "Live";
}

// The banner is touched only when its words change, so that a screen reader says them once.
function showAlerts(alerts) {
  const banner = byId("alerts");
  if (banner.textContent === alerts.join("")) return;
  banner.replaceChildren(...alerts.map((text) => element("li", {}, text)));
  banner.hidden = alerts.length === 0;
}

// Move the time smoothly to the run's end, and get there as the next poll is due.
function glideToEnd(from) {
  const beganMs = performance.now();
  latestGlide += 1;
  const glide = latestGlide;
  const frame = () => {
    if (glide !== latestGlide || playing || !following) return;
    const part = Math.min(1, (performance.now() - beganMs) / POLL_MS);
    seek(from + part * (run.duration - from));
    if (part < 1) requestAnimationFrame(frame);
  };
  frame();
}

function showNewData(data) {
  const end = data.runs[0].duration;
  const from = run ? Math.min(time, end) : end;
  load(data);
  showAlerts(run.alerts);
  if (following) glideToEnd(from);
}

async function poll() {
  try {
    const answer = await fetch("data.json", { headers: { "If-None-Match": dataTag } });
    const data = answer.status === 200 ? await answer.json() : null;
    dataTag = answer.headers.get("ETag") ?? "";
    if (data) showNewData(data);
    showStatus(missionStatus());
  } catch {
    if (!hasEnded()) showStatus("The connection is lost; trying again");
  }
  setTimeout(poll, POLL_MS);
}

poll();
