// What has changed in the work that lies ahead, since the driver last acknowledged the route.
import { isJob } from "../shared/stops.js";
import { t } from "../shared/words.js";
import { callsOf, isOnlooker, isOpen, named, ownWord, stopsOf } from "./route.js";

/** With the server's statuses, as a tap may yet be undone. */
export const asSeen = ({ answer: { route, mark } }) => ({
  plan: route.id,
  version: route.version,
  mark,
  stops: named(route.stops).map(({ key, kind, id, label, site, status }) => ({ key, kind, id, label, site, status })),
});

const has = (stops, { key }) => stops.some((stop) => stop.key === key);

/** Each unload and break, told by the next of these jobs. */
const pauses = (stops, jobs, isWanted) => stops.flatMap((stop, index) => (
  !isJob(stop) && isWanted(stop) ? [`${stop.kind} ${stop.id} before ${stops.slice(index).find((next) => has(jobs, next))?.key}`] : []
));

function havePausesMoved(before, after, kept) {
  const isMissing = (stops, others) => pauses(stops, kept, isOpen).some((pause) => !pauses(others, kept, () => true).includes(pause));
  return isMissing(before, after) || isMissing(after, before);
}

function changes(state, stops) {
  const { seen, answer } = state;
  const before = seen.stops.map((stop) => ({ status: "planned", ...stop })); // release 0.1.0 kept no status
  const tapped = ownWord(state).filter(({ tap }) => tap && tap.what !== "damaged").map(({ tap }) => tap.stop);
  const [was, is] = [before, stops].map((all) => all.filter((stop) => isJob(stop) && isOpen(stop)));
  const added = is.filter((stop) => !has(was, stop));
  const removed = was.filter((stop) => !has(stops, stop) && !tapped.includes(stop.id));
  const kept = is.filter((stop) => has(was, stop));
  const areBins = (some) => some.some((stop) => stop.site);
  const parts = [
    added.length && (areBins(added) ? t`${added.length} [bin|bins] added` : t`${added.length} [stop|stops] added`),
    removed.length && (areBins(removed) ? t`${removed.length} [bin|bins] taken off` : t`${removed.length} [stop|stops] taken off`),
    was.filter((stop) => has(kept, stop)).some((stop, index) => stop.key !== kept[index].key) && t`a new order`,
  ].filter(Boolean);
  // Within one version, an unload comes or goes only by what the driver did.
  const isReplanned = seen.version !== answer.route.version && seen.mark !== answer.mark;
  if (!parts.length && isReplanned && havePausesMoved(before, stops, kept)) parts.push(t`a change to unloading or your break`);
  return parts.length ? { isNew: false, summary: parts.join(", "), added, removed } : null;
}

/** What the driver has yet to acknowledge, or null. */
export function news(state) {
  const { answer, seen } = state;
  if (!answer?.route || isOnlooker(state) || Date.parse(answer.route.valid_until) <= Date.parse(answer.now)) return null;
  const stops = stopsOf(state);
  if (seen?.plan === answer.route.id) return changes(state, stops);
  const calls = callsOf(stops).filter(isJob);
  return calls.length ? { isNew: true, summary: t`${calls.length} [stop|stops]` } : null;
}
