// The driver's page. It works from what the phone remembers, and talks to the server when it can.
import { useZone } from "../shared/format.js";
import { element, render } from "../shared/html.js";
import { t } from "../shared/words.js";
import { dropSecondTap, settle } from "./fingers.js";
import { news } from "./news.js";
import { keepSharing } from "./position.js";
import { saved } from "./store.js";
import { link, releaseHeld, sync } from "./sync.js";
import { view } from "./view.js";

const SYNC_MS = 3000;
const starting = element(".starting");
let announcedMark, shown;

function draw() {
  const state = saved();
  starting.hidden = Boolean(state.session);
  if (!state.session) {
    if (link.error) starting.textContent = `${link.error.message} ${t`Trying again…`}`;
    return;
  }
  useZone(state.session.timezone);
  render(view(state), element("#app"));
  const before = shown;
  shown = element("main h1")?.dataset.stop ?? element("main h1")?.textContent;
  if (shown !== before) settle();
  if (news(state) && announcedMark !== state.answer.mark) {
    announcedMark = state.answer.mark;
    settle();
    scrollTo(0, 0);
    if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.([300, 150, 300]);
  }
}

/** Browsers allow this on https and on loopback only. Elsewhere the page works offline for as long as it stays open. */
async function keepForOffline() {
  await navigator.serviceWorker.register("/driver-worker.js", { scope: "/driver" });
  const loaded = performance.getEntriesByType("resource").map((entry) => entry.name);
  navigator.serviceWorker.onmessage = () => (document.documentElement.dataset.offline = "ready");
  (await navigator.serviceWorker.ready).active?.postMessage([location.href, ...loaded]);
}

function visibilityChanged() {
  // Leaving for the navigation app may put the page to sleep, so what waits goes now.
  if (document.hidden) releaseHeld();
  sync();
}

addEventListener("click", dropSecondTap, { capture: true });
addEventListener("saved", draw);
addEventListener("storage", draw);
addEventListener("online", sync);
addEventListener("offline", sync);
document.addEventListener("visibilitychange", visibilityChanged);
setInterval(sync, SYNC_MS);
draw();
keepSharing();
sync().then(() => navigator.serviceWorker && keepForOffline());
