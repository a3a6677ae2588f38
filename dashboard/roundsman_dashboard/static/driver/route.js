// The route as the driver sees it: the server's, with the taps that it does not show yet played on top.
// A tap is forgotten here as soon as the server counts it, so the phone keeps no truth of its own.
import { seconds } from "../shared/format.js";
import { inCalls, isJob, siteName, statusOf } from "../shared/stops.js";
import { t } from "../shared/words.js";

const LEFT = ["blocked", "contaminated"];

export const isOpen = (stop) => stop.status === "planned";

/** A dispatcher only looks, until they say that they act for the driver. */
export const isOnlooker = ({ session, vehicle, actsFor }) => session.role !== "driver" && actsFor !== vehicle;

/** The way to each stop and then home, unless they belong to another state of the route. */
export const waysOf = ({ answer, ways }) => (ways && ways.mark === answer?.mark && ways.version === answer.route.version ? ways.ways : []);

const uncounted = ({ sent, outbox, vehicle }) => [...sent, ...outbox].filter((entry) => entry.vehicle === vehicle && !entry.refusal);

/** What the driver has said of this shift that the server's route does not show yet, oldest first. */
export const ownWord = (state) => uncounted(state).filter(({ plan }) => !plan || plan === state.answer?.route?.id);

const jobBefore = (stops, index) => stops.slice(0, index).findLast(isJob);
const endsATrip = (stops, index) => stops[index].kind === "unload" && jobBefore(stops, index)?.status !== "planned";

/** Whatever is lifted must be unloaded, even if the route's last unload was made early. */
function load(stops, job, tip) {
  const last = stops.slice(stops.findLastIndex(isJob) + 1).filter((stop) => stop.kind === "unload");
  for (const stop of last) stop.status = "planned";
  if (!last.length && tip && job?.status !== "planned") stops.push({ ...tip });
}

/** As the server will: see "How a stop is finished" in the manual. */
function play(stops, { what, stop: id }, tip) {
  if (what === "unload") {
    for (const [index, stop] of stops.entries()) {
      if (stop.id === id && endsATrip(stops, index)) Object.assign(stop, { status: "done", inferred: false });
    }
  }
  if (what !== "done" && !LEFT.includes(what)) return;
  const at = stops.findIndex((stop) => isJob(stop) && stop.id === id);
  const job = stops[at];
  if (what === "done") load(stops, job, tip);
  if (!job || (job.status === "done" && !job.inferred)) return;
  Object.assign(job, { status: what === "done" ? "done" : "failed", inferred: false });
  for (let index = at - 1; index >= 0 && !isJob(stops[index]); index--) if (endsATrip(stops, index)) stops[index].status = "done";
}

/** Each open stop gets a `key` that stays the same from one version of the plan to the next. */
export function named(stops) {
  return stops.map((stop, index) => {
    const alike = () => stops.slice(0, index).filter((other) => other.id === stop.id && other.status === stop.status).length;
    const key = stop.kind === "unload" ? `unload ${stop.id} ${stop.status} ${alike()}` : `${stop.kind} ${stop.id}`;
    const label = { unload: t`Unload at ${stop.name ?? stop.id}`, break: t`Break` }[stop.kind] ?? stop.name ?? stop.id;
    return { ...stop, key, label };
  });
}

export function stopsOf(state) {
  const { answer, restedIn } = state;
  const stops = (answer?.route?.stops ?? []).map((stop, index) => ({ ...stop, way: waysOf(state)[index] }));
  const said = ownWord(state);
  for (const { tap } of said) if (tap) play(stops, tap, answer?.tip);
  const hasRested = restedIn === answer?.route?.id || said.some((entry) => entry.rest);
  stops.forEach((stop, index) => {
    if (stop.kind === "break" && (hasRested || (stops[index + 1] && !isOpen(stops[index + 1])))) stop.status = "done";
  });
  const firstLoad = said.some(({ tap }) => tap?.what === "done") ? 0 : stops.findIndex((stop) => isJob(stop) && stop.status !== "failed");
  const isNeedless = (stop, index) => stop.kind === "unload" && isOpen(stop) && (firstLoad < 0 || index < firstLoad);
  const timed = (stop) => ({ ...stop, expected: seconds(stop.arrive) + (isOpen(stop) ? (answer.delay_min ?? 0) * 60 : 0) });
  return named(stops.filter((stop, index) => !isNeedless(stop, index)).map(timed));
}

/** The bins of a site are one call. A call has the fields of its first stop. */
export const callsOf = (stops) => inCalls(stops).map((own) => (
  own.length > 1
    ? { ...own[0], stops: own, key: `site ${own[0].key}`, status: statusOf(own), label: siteName(own[0].site, own.map((stop) => stop.name)) }
    : { ...own[0], stops: own }
));

/** The driver's last word on the truck itself, unless the server counts it already. */
export const lastTruckWord = (state) => uncounted(state).findLast((entry) => ["breakdown", "repaired"].includes(entry.tap?.what));

/** The driver's own word counts at once, with or without a signal. */
export function isBroken(state) {
  const said = lastTruckWord(state);
  return said ? said.tap.what === "breakdown" : Boolean(state.answer?.broken);
}
