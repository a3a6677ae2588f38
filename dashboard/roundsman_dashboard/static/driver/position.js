// Shares the phone's position, and knows when that is not working.
import { measure } from "../shared/units.js";
import { t } from "../shared/words.js";
import { isOnlooker } from "./route.js";
import { save, saved } from "./store.js";
import { tapEntry } from "./sync.js";

const EVERY_MS = 30_000;
const OVERDUE_MS = 2.5 * EVERY_MS;
const LONGEST_MS = 14 * 3600_000; // a phone that is opened the next day may be at home
const VAGUEST_M = 200;
const NO_FIX = t`No GPS fix, so your position is not being shared. The phone keeps trying.`;

let [hasFix, trouble, waitsSince] = [false, "", Date.now()];
let timer;

function stop(why = "") {
  trouble = why;
  save((state) => (state.sharesSince = null));
}

function found({ coords }) {
  if (!saved().sharesSince || !saved().vehicle) return;
  hasFix = coords.accuracy <= VAGUEST_M;
  trouble = hasFix ? "" : t`The phone knows its position only to ${measure(coords.accuracy, "m")}, so it is not being shared.`;
  waitsSince = Date.now();
  save((state) => hasFix && state.outbox.push(tapEntry(state, { what: "position", lat: coords.latitude, lon: coords.longitude })));
}

function failed(error) {
  if (!saved().sharesSince) return;
  if (error.code === error.PERMISSION_DENIED) return stop(t`This phone does not allow its position to be shared.`);
  [hasFix, trouble] = [false, NO_FIX];
  dispatchEvent(new Event("saved"));
}

/** Asked for by the clock. A watch would say nothing while the truck stands at a bin, when it matters most. */
function ask() {
  const state = saved();
  clearTimeout(timer);
  timer = setTimeout(ask, EVERY_MS);
  if (!state.sharesSince || !state.vehicle || isOnlooker(state) || document.hidden) return;
  if (Date.now() - state.sharesSince > LONGEST_MS) return stop(t`Sharing your position has ended with the working day.`);
  navigator.geolocation.getCurrentPosition(found, failed, { enableHighAccuracy: true, timeout: EVERY_MS / 2 });
}

export function switchSharing() {
  if (saved().sharesSince) return stop();
  if (!isSecureContext) return stop(t`A position can be shared only if this page's address starts with https.`);
  [hasFix, trouble, waitsSince] = [false, "", Date.now()];
  save((state) => (state.sharesSince = Date.now()));
  ask();
}

/** Goes on after a reload, and at once when the driver comes back from another app. */
export function keepSharing() {
  document.addEventListener("visibilitychange", ask);
  ask();
}

/** A phone may never answer, as while it asks for permission. */
export function sharing({ sharesSince }) {
  const warning = trouble || (sharesSince && Date.now() - waitsSince > OVERDUE_MS ? NO_FIX : "");
  return { isOn: Boolean(sharesSince), warning, hasFix: hasFix && !warning };
}
