// Sends what waits in the outbox, and fetches the route. Each tap has an id, so sending it twice is harmless.
import { call, fetchSession, newId, withQuery } from "../shared/api.js";
import { seconds } from "../shared/format.js";
import { asSeen, news } from "./news.js";
import { isOnlooker } from "./route.js";
import { isWork, now, save, saved } from "./store.js";

const PATIENCE_MS = 10_000;
const MOST_AT_ONCE = 100;
const AWAITED_S = 20 * 3600; // the server answers for the last day only
const WAYS_LAST_MS = 300_000; // while the road server is down they are straight, which must not last

export const link = /** @type {{ error: Failure | null, isKnown: boolean }} */ ({ error: null, isKnown: false });
let hasSession = false;
let running = /** @type {Promise<void> | null} */ (null);
let isWanted = false;
let waysAsked = { for: "", at: 0 };

const options = () => ({ signal: AbortSignal.timeout(PATIENCE_MS), keepalive: document.hidden });

const entryOf = ({ vehicle, answer }) => ({ id: newId(), vehicle, plan: answer?.route?.id, holdMs: 0, madeAt: Date.now() });

/** An entry for the outbox. Neither its time nor its id is lower than the last one's, so taps keep their order. */
export function tapEntry(state, fields) {
  const times = [...state.sent, ...state.outbox].filter(isWork).map(({ tap }) => Date.parse(tap.time));
  state.lastNumber = Math.max(state.lastNumber + 1, Date.now());
  const id = `${state.lastNumber.toString(16).padStart(12, "0")}${newId().slice(12)}`;
  return { ...entryOf(state), id, tap: { time: new Date(Math.max(now() * 1000, ...times)).toISOString(), ...fields } };
}

/** The end of a break goes no further than the outbox, where it can be undone like any tap. */
export const restEntry = (state) => ({ ...entryOf(state), rest: true });

export function markSeen(state) {
  const { plan, mark } = asSeen(state);
  if (mark !== state.seen?.mark) state.outbox.push({ ...entryOf(state), seen: { plan, mark } });
  state.seen = asSeen(state);
}

/** The server has refused it, or it is for a truck that this login may not act for. */
export const isStuck = ({ session }, entry) => Boolean(entry.refusal) || !session.trucks.includes(entry.vehicle);

/** For `holdMs`, an entry can be undone. */
export const isHeld = (entry) => Math.abs(Date.now() - entry.madeAt) < entry.holdMs;

/** Once it may have left the phone, a tap can no longer be undone. */
export const releaseHeld = () => save((state) => {
  for (const entry of state.outbox) entry.holdMs = 0;
});

async function send(entries) {
  const [{ vehicle, plan, seen, rest, tap }] = entries;
  if (seen) await call("POST", "/api/driver/seen", { vehicle, ...seen }, options());
  if (tap) await call("POST", "/api/driver/taps", { vehicle, taps: entries.map((entry) => ({ id: entry.id, ...entry.tap })) }, options());
  save((state) => {
    const isGone = ({ id }) => entries.some((entry) => entry.id === id);
    if (rest && vehicle === state.vehicle) state.restedIn = plan;
    state.sent.push(...state.outbox.filter(isGone).filter(isWork));
    state.outbox = state.outbox.filter((entry) => !isGone(entry));
  });
}

const refuse = ({ id }, { message }) => save((state) => {
  const refusal = message.replace(/^tap \w+: /, "");
  state.outbox = state.outbox.flatMap((entry) => (entry.id !== id ? [entry] : isWork(entry) ? [{ ...entry, refusal }] : []));
});

/** Taps that cannot go stay on the phone, and hold up no others. */
async function emptyOutbox() {
  for (let most = MOST_AT_ONCE; ;) {
    const state = saved();
    const due = state.outbox.filter((entry) => !isHeld(entry) && !isStuck(state, entry));
    if (!due.length) return;
    const entries = due[0].tap ? due.filter((entry) => entry.tap && entry.vehicle === due[0].vehicle).slice(0, most) : [due[0]];
    try {
      await send(entries);
    } catch (error) {
      if (error.status !== 422) throw error;
      if (entries.length === 1) refuse(entries[0], error);
      most = Math.ceil(entries.length / 2);
    }
  }
}

export function chooseTruck(vehicle) {
  waysAsked.at = 0;
  const unknown = { answer: null, ways: null, seen: null, restedIn: null, actsFor: null };
  save((state) => state.vehicle === vehicle || Object.assign(state, { vehicle, ...unknown }));
}

async function signIn() {
  const session = await fetchSession(options());
  const linked = new URLSearchParams(location.search).get("truck");
  const wished = [linked, saved().vehicle].find((truck) => session.trucks.includes(truck));
  history.replaceState(null, "", location.pathname);
  save((state) => {
    state.session = session;
    state.outbox = state.outbox.filter((entry) => isWork(entry) || !isStuck(state, entry));
    if (linked) state.actsFor = null; // the desk's link is for looking
  });
  chooseTruck(wished ?? (session.trucks.length === 1 ? session.trucks[0] : null));
  hasSession = true;
}

/** Nothing waits for the lines, and the page works without them. */
async function fetchWays(vehicle, { route, mark }) {
  const asked = { for: `${vehicle} ${mark} ${route.version}`, at: Date.now() };
  if (asked.for === waysAsked.for && asked.at - waysAsked.at < WAYS_LAST_MS) return;
  waysAsked = asked;
  try {
    const ways = await call("GET", withQuery("/api/driver/ways", { vehicle }), undefined, options());
    save((state) => state.vehicle === vehicle && waysAsked === asked && Object.assign(state, { ways }));
  } catch {
    asked.at = 0;
  }
}

async function fetchRoute(vehicle) {
  const awaited = saved().sent.filter((entry) => entry.vehicle === vehicle).slice(0, MOST_AT_ONCE);
  const query = new URLSearchParams([["vehicle", vehicle], ...awaited.map(({ id }) => ["sent", id])]);
  const answer = await call("GET", `/api/driver/route?${query}`, undefined, options());
  save((state) => {
    if (state.vehicle !== vehicle) return;
    const isAwaited = ({ id, tap }) => !answer.counted.includes(id) && seconds(answer.now) - seconds(tap.time) < AWAITED_S;
    Object.assign(state, { answer, sent: state.sent.filter(isAwaited), heardAt: Date.now() });
    // A change to what lies behind the driver needs no tap, and the desk must not wait for one.
    if (state.seen && state.seen.plan === answer.route?.id && !isOnlooker(state) && !news(state)) markSeen(state);
  });
  if (answer.route?.stops.length) fetchWays(vehicle, answer);
}

async function exchange() {
  try {
    while (isWanted) {
      isWanted = false;
      if (!hasSession || !saved().vehicle) await signIn(); // the list of trucks may change while one is being chosen
      await emptyOutbox();
      if (saved().vehicle) await fetchRoute(saved().vehicle);
    }
    link.error = null;
  } catch (error) {
    if ([401, 403, 404].includes(error.status)) hasSession = false;
    link.error = error;
  }
  [running, link.isKnown] = [null, true];
  dispatchEvent(new Event("saved"));
}

/** One exchange at a time. A call during it makes it go round once more. */
export function sync() {
  isWanted = true;
  running ??= Promise.resolve().then(exchange);
  return running;
}
