// What the driver's buttons do.
import { chooseLanguage, signOut } from "../shared/api.js";
import { t } from "../shared/words.js";
import { isMeant, jumpToTop } from "./fingers.js";
import { forget, save, saved } from "./store.js";
import { chooseTruck, isHeld, isStuck, link, markSeen, releaseHeld, restEntry, sync, tapEntry } from "./sync.js";

const UNDO_MS = 5000;
const FINISHING = ["done", "unload", "break", "blocked", "contaminated"];
const WORDS = {
  done: t`Emptied`, unload: t`Unloaded`, blocked: t`Blocked`, contaminated: t`Contaminated`, damaged: t`Damage reported`,
  break: t`Break is over`, breakdown: t`Broken down`, repaired: t`Repaired`,
};

export const screen = /** @type {DriverScreen} */ ({ chosenKey: null, entered: null });

export function change(changes) {
  Object.assign(screen, changes);
  dispatchEvent(new Event("saved"));
}

const ownerOf = (stop) => `${saved().vehicle} ${saved().answer?.route?.id} ${stop.key}`;

/** A fill or a weight belongs to the stop that it was entered for, whatever the route does meanwhile. */
export const enteredFor = (stop) => (screen.entered?.owner === ownerOf(stop) ? screen.entered : {});
export const enter = (stop, values) => change({ entered: { ...enteredFor(stop), ...values, owner: ownerOf(stop) } });

/** Shows a call, or one bin of a site. */
export function show(key) {
  if (!isMeant()) return;
  change({ chosenKey: key, entered: null });
  jumpToTop();
}

export function pick(vehicle) {
  change({ chosenKey: null });
  chooseTruck(vehicle);
  sync();
}

const weightsAsAsked = (stop) => ({
  ...(stop.deliver_kg > 0 ? { delivered_kg: stop.deliver_kg } : {}),
  ...(stop.left_kg > 0 ? { kg: stop.pickup_kg, left_kg: stop.left_kg } : {}),
});

const fieldsOf = (what, stop) =>
  ({ what, stop: stop?.id, fill: stop && enteredFor(stop).fill, ...(what === "done" && weightsAsAsked(stop)) });

/** One tap for all of `stops`, which are none for what concerns the truck itself. The call with the key `next` is shown after it. */
export function tap(what, stops = /** @type {any[]} */ ([undefined]), { next = null, weights = {} } = {}) {
  if (!isMeant()) return;
  const [[first], fields] = [stops, stops.map((stop) => ({ ...fieldsOf(what, stop), ...weights }))];
  if (FINISHING.includes(what)) Object.assign(screen, { chosenKey: next, entered: null });
  if (scrollY > 0 && what !== "damaged") jumpToTop();
  releaseHeld();
  save((state) => {
    const word = first?.kind === "pickup" && what === "done" ? t`Collected` : WORDS[what];
    const which = stops.length > 1 ? ` · ${t`${stops.length} [bin|bins]`}` : first?.site && first.name ? ` · ${first.id}` : "";
    const undo = { word, label: `${first?.name ?? first?.id ?? state.vehicle}${which}` };
    for (const own of fields) state.outbox.push({ ...(what === "break" ? restEntry(state) : tapEntry(state, own)), holdMs: UNDO_MS, undo });
  });
  setTimeout(sync, UNDO_MS + 50);
}

/** All of the last tap, or none of it. */
export const undo = () => save((state) => {
  if (state.outbox.some(isHeld)) state.outbox = state.outbox.filter((entry) => !entry.holdMs);
});

export function acknowledge() {
  if (!isMeant()) return;
  if (scrollY > 0) jumpToTop();
  save(markSeen);
  sync();
}

export const actAsDriver = () => save((state) => (state.actsFor = state.vehicle));

export const discardStuck = () => save((state) => (state.outbox = state.outbox.filter((entry) => !isStuck(state, entry))));

export const speak = (language) => chooseLanguage(language).catch((error) => {
  link.error = error;
  change({});
});

export async function leave() {
  try {
    await signOut();
    forget();
  } catch (error) {
    link.error = error;
    change({});
  }
}
