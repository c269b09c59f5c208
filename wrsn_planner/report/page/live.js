// Keeps the page up with a running mission. While the slider is at its end, the picture glides after the newest data.

const POLL_MS = 400;
let [tag, glide] = ["", 0];

function say(text) {
  Object.assign(byId("live"), { hidden: false, textContent: text });
}

// The banner is touched only when its words change, so that a screen reader says them once.
function showAlerts(alerts) {
  const banner = byId("alerts");
  if (banner.textContent === alerts.join("")) return;
  banner.replaceChildren(...alerts.map((text) => element("li", {}, text)));
  banner.hidden = alerts.length === 0;
}

function glideToEnd(from) {
  const [began, own] = [performance.now(), ++glide];
  const frame = () => {
    if (own !== glide || playing || !following) return;
    const part = Math.min(1, (performance.now() - began) / POLL_MS);
    seek(from + part * (run.duration - from));
    if (part < 1) requestAnimationFrame(frame);
  };
  frame();
}

async function poll() {
  try {
    const answer = await fetch("data.json", { headers: { "If-None-Match": tag } });
    const data = answer.status === 200 ? await answer.json() : null;
    tag = answer.headers.get("ETag") ?? "";
    if (data) {
      const from = run ? Math.min(time, data.runs[0].duration) : data.runs[0].duration;
      load(data);
      showAlerts(run.alerts);
      if (following) glideToEnd(from);
    }
    say(!run ? "Waiting for the mission to begin" : run.figures.Outcome === "unfinished" ? "Live" : "The mission has ended");
  } catch {
    if (!run || run.figures.Outcome === "unfinished") say("The connection is lost; trying again");
  }
  setTimeout(poll, POLL_MS);
}

poll();
