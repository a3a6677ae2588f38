// The route as the driver sees it: the server's, with the driver's own taps on top.
import { count, seconds } from "../shared/format.js";
import { inCalls, isJob, siteName, statusOf } from "../shared/stops.js";

const STORED_WITHIN_MS = 15_000; // the server accepts a tap a moment before its answers show it

/** The way to each stop and then home, unless they belong to another version of the route. */
export const waysOf = ({ answer, ways }) =>
  (ways && ways.id === answer?.route?.id && ways.version === answer.route.version ? ways.ways : []);

/** Each stop gets a `key` that stays the same from one version of the plan to the next. */
export function stopsOf(state) {
  const { answer, marks } = state;
  let lastBin = "";
  return (answer?.route?.stops ?? []).map((stop, n) => {
    if (isJob(stop)) lastBin = stop.id;
    const key = { unload: `unload ${stop.id} after ${lastBin}`, break: "break" }[stop.kind] ?? `${stop.kind} ${stop.id}`;
    const label = { unload: `Unload at ${stop.name ?? stop.id}`, break: "Break" }[stop.kind] ?? stop.name ?? stop.id;
    const inferred = stop.inferred && !marks[key]; // the driver knows better
    const status = stop.status === "done" && !stop.inferred ? "done" : marks[key] ?? stop.status;
    const expected = seconds(stop.arrive) + (status === "planned" ? (answer.delay_min ?? 0) * 60 : 0);
    return { ...stop, key, label, expected, way: waysOf(state)[n], inferred, status };
  });
}

/** The bins of a site are one call. A call has the fields of its first stop. */
export const callsOf = (stops) => inCalls(stops).map((own) => (
  own.length > 1
    ? { ...own[0], stops: own, key: `site ${own[0].key}`, status: statusOf(own), label: siteName(own[0].site, own.map((stop) => stop.name)) }
    : { ...own[0], stops: own }
));

export const isAboutTheTruck = (entry) => ["breakdown", "repaired"].includes(entry.tap?.what);

/** The driver's own word counts at once, with or without a signal. */
export function isBroken({ answer, outbox, vehicle, lastSent }) {
  const entries = Math.abs(Date.now() - lastSent?.sentAt) < STORED_WITHIN_MS ? [lastSent, ...outbox] : outbox;
  const said = entries.findLast((entry) => entry.vehicle === vehicle && isAboutTheTruck(entry));
  return said ? said.tap.what === "breakdown" : Boolean(answer?.broken);
}

export const asSeen = (state) => ({
  plan: state.answer.route.id,
  mark: state.answer.mark,
  stops: stopsOf(state).map(({ key, kind, label, site }) => ({ key, kind, label, site })),
});

/** What the driver has yet to acknowledge, or null. */
export function news(state) {
  const { answer, seen } = state;
  if (!answer?.route || answer.mark === seen?.mark || Date.parse(answer.route.valid_until) <= Date.parse(answer.now)) return null;
  const after = stopsOf(state).filter(isJob);
  const calls = callsOf(stopsOf(state)).filter(isJob);
  if (seen?.plan !== answer.route.id) return calls.length ? { isNew: true, summary: count(calls.length, "stop") } : null;
  const before = seen.stops.filter(isJob);
  const without = (stops, others) => stops.filter((stop) => !others.some(({ key }) => key === stop.key));
  const [added, removed] = [without(after, before), without(before, after)];
  const order = (stops, left) => without(stops, left).map((stop) => stop.key).join("\n");
  const size = (stops) => count(stops.length, stops.some((stop) => stop.site) ? "bin" : "stop");
  const parts = [
    added.length && `${size(added)} added`,
    removed.length && `${size(removed)} taken off`,
    order(after, added) !== order(before, removed) && "a new order",
  ];
  return { isNew: false, summary: parts.filter(Boolean).join(", ") || "a change to unloading or your break", added, removed };
}
