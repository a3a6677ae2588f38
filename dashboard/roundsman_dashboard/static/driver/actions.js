// What the driver's buttons do.
import { signOut } from "../shared/api.js";
import { asSeen } from "./route.js";
import { forget, save, saved } from "./store.js";
import { isHeld, link, releaseHeld, seenEntry, sync, tapEntry } from "./sync.js";

const UNDO_MS = 5000;
const BOUNCE_MS = 600; // a gloved double tap must not tick off the next stop too
const POSITION_EVERY_MS = 30_000;
const OUTCOMES = { done: "done", unload: "done", break: "done", blocked: "failed", contaminated: "failed" };
const WORDS = {
  done: "Emptied", unload: "Unloaded", blocked: "Blocked", contaminated: "Contaminated", damaged: "Damage reported",
  breakdown: "Breakdown reported", repaired: "Repair reported",
};

export const screen = { chosenKey: null, fill: null, watch: null, positionProblem: null };
let settledAt = 0;

export function change(changes) {
  Object.assign(screen, changes);
  dispatchEvent(new Event("saved"));
}

/** For when the buttons have just changed under the driver's finger. */
export const settle = () => (settledAt = performance.now() + BOUNCE_MS);

function isMeant() {
  if (performance.now() < settledAt) return false;
  settle();
  navigator.vibrate?.(40);
  return true;
}

const weightsAsAsked = (stop) => ({
  ...(stop.deliver_kg > 0 ? { delivered_kg: stop.deliver_kg } : {}),
  ...(stop.left_kg > 0 ? { kg: stop.pickup_kg, left_kg: stop.left_kg } : {}),
});

/** `stop` is absent for what concerns the truck itself. */
export function tap(what, stop) {
  if (!isMeant()) return;
  const fields = { what, stop: stop?.id, fill: stop?.kind === "bin" ? screen.fill : null, ...(what === "done" ? weightsAsAsked(stop) : {}) };
  if (OUTCOMES[what]) change({ chosenKey: null, fill: null });
  releaseHeld();
  save((state) => {
    const undo = { key: OUTCOMES[what] && stop.key, mark: state.marks[stop?.key], word: WORDS[what], label: stop?.name ?? stop?.id };
    if (what !== "break") state.outbox.push({ ...tapEntry(state.vehicle, fields, UNDO_MS), undo });
    if (OUTCOMES[what]) state.marks[stop.key] = OUTCOMES[what];
  });
  setTimeout(sync, UNDO_MS + 50);
}

export function undo() {
  save((state) => {
    const entry = state.outbox.find(isHeld);
    state.outbox = state.outbox.filter((other) => other !== entry);
    if (entry?.undo.key) state.marks[entry.undo.key] = entry.undo.mark;
  });
}

export function acknowledge() {
  if (!isMeant()) return;
  save((state) => {
    state.seen = asSeen(state);
    state.outbox.push(seenEntry(state.vehicle, state.seen));
  });
  sync();
}

export function sharePosition() {
  if (screen.watch !== null) {
    navigator.geolocation.clearWatch(screen.watch);
    return change({ watch: null });
  }
  let sentAt = -Infinity;
  const found = ({ coords }) => {
    if (performance.now() - sentAt < POSITION_EVERY_MS || !saved().vehicle) return;
    sentAt = performance.now();
    save((state) => state.outbox.push(tapEntry(state.vehicle, { what: "position", lat: coords.latitude, lon: coords.longitude })));
  };
  const refused = (error) => error.code === error.PERMISSION_DENIED && change({ watch: null, positionProblem: "This phone does not allow its position to be shared." });
  change({ watch: navigator.geolocation.watchPosition(found, refused, { enableHighAccuracy: true }), positionProblem: null });
}

export async function leave() {
  try {
    await signOut();
    forget();
  } catch (error) {
    link.error = error;
    change({});
  }
}
