// The page's copy of the server's board: one snapshot, then only what changes.
import { call } from "../shared/api.js";
import { redraw, state } from "./state.js";

const NAMES = /** @type {const} */ ([
  "bins", "levels", "plans", "routes", "lines", "progress", "trucks", "alerts", "reports", "waiting", "status", "troubles",
  "city", "calendar", "pickups", "complaints", "damaged", "unclosed", "heard", "baseline", "actual",
]);
const SILENCE_MS = 7000; // the server says something every two seconds
const GLANCE_MS = 30_000;
const RETRY_MS = 1500;

/** @type {<T>(make: () => T) => Record<typeof NAMES[number], T>} */
const forEachName = (make) => /** @type {any} */ (Object.fromEntries(NAMES.map((name) => [name, make()])));

export const live = forEachName(() => new Map());
export const revisions = forEachName(() => 0);
export let connection = /** @type {"connecting" | "live" | "lost" | "signed out"} */ ("connecting");

export let isProposalGlimpsed = /** @type {boolean | null} */ (null); // by a hidden tab

let source, silence, retry;
let attempt = 0;

function apply(collections) {
  for (const [name, rows] of Object.entries(collections)) {
    for (const [key, row] of Object.entries(rows)) {
      if (row === null) live[name].delete(key);
      else live[name].set(key, row);
    }
    revisions[name] += 1;
  }
  if (collections.city) Object.assign(state.city, collections.city);
  redraw();
}

function become(next) {
  if (connection !== next) redraw();
  connection = next;
}

function heard() {
  clearTimeout(silence);
  silence = setTimeout(lose, SILENCE_MS);
  become("live");
}

function hangUp() {
  attempt += 1;
  source?.close();
  clearTimeout(silence);
  clearTimeout(retry);
}

function lose(error) {
  hangUp();
  become([401, 403].includes(error?.status) ? "signed out" : "lost");
  if (!document.hidden) retry = setTimeout(connect, RETRY_MS);
}

async function connect() {
  hangUp();
  const mine = attempt;
  try {
    const snapshot = await call("GET", "/api/live", undefined, { signal: AbortSignal.timeout(20_000) });
    if (mine === attempt) listen(snapshot);
  } catch (error) {
    if (mine === attempt) lose(error);
  }
}

function startFrom({ collections }) {
  isProposalGlimpsed = null;
  for (const name of NAMES) live[name].clear();
  apply({ ...forEachName(() => ({})), ...collections });
  heard();
}

function listen(snapshot) {
  startFrom(snapshot);
  source = new EventSource(`/api/live/changes?after=${snapshot.position}`);
  source.onmessage = (event) => {
    heard();
    apply(JSON.parse(event.data));
  };
  source.onerror = () => source.readyState === EventSource.CLOSED && lose();
  source.addEventListener("beat", heard);
  // Behind a proxy, the stream may come from another process than the snapshot did.
  source.addEventListener("snapshot", (event) => startFrom(JSON.parse(event.data)));
}

/** Keeps a hidden tab's title true. */
async function glance() {
  const [alerts, proposal] = await Promise.all(["/api/alerts", "/api/plan/waiting"].map((path) => call("GET", path))).catch(() => []);
  if (!alerts || !document.hidden) return;
  isProposalGlimpsed = Boolean(proposal);
  live.alerts.clear();
  apply({ alerts: Object.fromEntries(alerts.map((alert) => [alert.id, alert])) });
}

export function follow() {
  setInterval(() => document.hidden && glance(), GLANCE_MS);
  // A browser allows one server six connections, which hidden tabs would use up.
  document.addEventListener("visibilitychange", () => (document.hidden ? hangUp() : connect()));
  addEventListener("offline", lose);
  if (!document.hidden) connect();
}
