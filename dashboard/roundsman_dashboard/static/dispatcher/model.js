// The board's short rows, as the bins, plans and trucks that views speak of.
import { percent, seconds } from "../shared/format.js";
import { inCalls, isJob, siteName, statusOf } from "../shared/stops.js";
import { t, term } from "../shared/words.js";
import { live, revisions } from "./live.js";
import { place, remembered, state } from "./state.js";

const OLD_EVIDENCE_S = 24 * 3600;
const AT_RISK_PERCENT = 50;
const ROUTE_COLOURS = 6;
const STATUSES = { p: "planned", d: "done", i: "done", f: "failed" };

export const BANDS = [
  { id: "low", from: 0, label: t`Under ${percent(0.5)}` },
  { id: "half", from: 50, label: `50–${percent(0.74)}` },
  { id: "high", from: 75, label: `75–${percent(0.99)}` },
  { id: "over", from: 100, label: t`Full` },
];

export const now = () => live.status.get("now") ?? seconds(state.session.now);
export const isLoaded = () => live.status.has("now");
export const hasLevels = () => live.levels.size > 0 || (isLoaded() && live.bins.size === 0);

export function binOf(id) {
  if (!live.bins.has(id)) return null;
  const [name, lat, lon, material, volume, sensor, site, serves] = live.bins.get(id);
  const [level, risk, emptied, heard, evidence = "none", reading, doubted, unconfirmed] = live.levels.get(id) ?? [];
  const inService = Boolean(serves);
  const isKnown = inService && level != null;
  const band = isKnown ? BANDS.findLast((band) => level >= band.from)?.id ?? "low" : inService ? "unknown" : "out";
  return Object.freeze({ // views share it, and tsc finds a misspelt field only on a frozen literal
    id, name, lat, lon, material, volume, sensor, site, emptied, heard, evidence, band, reading, inService,
    isDoubted: isKnown && Boolean(doubted),
    isUnconfirmed: inService && Boolean(unconfirmed),
    label: name ?? id,
    fill: isKnown ? level : null,
    risk: isKnown ? risk : null,
    isAtRisk: isKnown && band !== "over" && risk >= AT_RISK_PERCENT,
    isQuiet: inService && (!isKnown || now() - heard > OLD_EVIDENCE_S),
  });
}

/** Those of the bins that are still in the register. */
export const binsOf = (ids) => Array.from(ids, binOf).filter((bin) => bin !== null);

export const allBins = remembered(
  () => [revisions.bins, revisions.levels, Math.floor(now() / 3600)],
  () => binsOf(live.bins.keys()),
);

/** `asked` is what can be posted again.
 * @type {(row: any) => any} */
export const asPickup = ({ state: own, vehicle, time, reason, reasons, inferred, ...asked }) =>
  ({ ...asked, asked, state: own, vehicle, time, reason, reasons, inferred, label: asked.name ?? asked.id });
export const pickupOf = (id) => (live.pickups.has(id) ? asPickup(live.pickups.get(id)) : null);
export const isWaiting = (pickup) => pickup.state === "open" || pickup.state === "planned";
export const isLate = (pickup) => (isWaiting(pickup) ? now() : pickup.state === "done" && seconds(pickup.time)) > seconds(pickup.due);

export const allPickups = remembered(
  () => [revisions.pickups],
  () => [...live.pickups.values()].map(asPickup).sort((a, b) => seconds(a.due) - seconds(b.due)),
);

export const openComplaints = () =>
  [...live.complaints.values()].filter((each) => !each.closed).sort((a, b) => seconds(a.time) - seconds(b.time));

/** The bin or the pickup of that id. */
export const jobOf = (id) => binOf(id) ?? pickupOf(id);
export const labelOf = (id) => jobOf(id)?.label ?? id;

export const allPlans = () => [...live.plans.values()].sort((a, b) => a.start - b.start);

/** The proposal whose routes are on the screen. */
export function lookedAt() {
  const proposal = live.waiting.get(place().look);
  return proposal && !proposal.overtaken_by ? proposal : null;
}

/** The plan that the dispatcher chose, or else that of the shift under way, or else the next. */
export const currentPlan = () =>
  live.plans.get(lookedAt()?.plan ?? state.planId) ?? allPlans().findLast((plan) => plan.start <= now()) ?? allPlans()[0] ?? null;

export const isOver = (plan) => plan.valid_until <= now();

const isBooked = (field, id, start, end) =>
  [...live.calendar.values()].some((entry) => entry[field] === id && seconds(entry.from) <= end && seconds(entry.until) > start);

export const isMarkedClosed = (facility) => live.status.get("closed")?.includes(facility) ?? false;
export const isClosed = (facility) => isMarkedClosed(facility) || isBooked("facility", facility, now(), now());

export const materialChoices = () => state.city.materials.map((material) => [material, term(material)]);

/** Where trucks unload. */
export const tips = () => (state.city.facilities.length ? state.city.facilities : state.city.depots);

export const placeName = (id) => [...state.city.facilities, ...state.city.depots].find((place) => place.id === id)?.name ?? id;

/** `arrive` is as planned; `expected` follows what the truck has reported. */
export const stopsOf = (route, statuses, delay = 0) => route.stops.map(([kind, id, arrive, depart, load, site, unplanned], index) => (
  {
    kind, id, arrive, depart, load, site, vehicle: route.vehicle, isUnplanned: Boolean(unplanned),
    expected: arrive + ((statuses[index] ?? "p") === "p" ? delay * 60 : 0),
    status: STATUSES[statuses[index] ?? "p"], isInferred: statuses[index] === "i",
  }
));

const callOf = (stops) => ({
  stops,
  id: stops[0].id,
  kind: stops[0].kind,
  status: statusOf(stops),
  label: stops.length > 1 ? siteName(stops[0].site, stops.map((stop) => binOf(stop.id)?.name)) : labelOf(stops[0].id),
});

/** `calls` has the bins of a site as one, and `jobs` are the calls at bins and pickups. */
export function withStops(truck, route, stops) {
  const calls = inCalls(stops).map(callOf);
  const jobs = calls.filter(isJob);
  return {
    ...truck, route, stops, calls, jobs,
    called: jobs.filter((call) => call.status !== "planned").length,
    inferred: jobs.filter((call) => call.stops.some((stop) => stop.isInferred)).length,
  };
}

function truckOf(truck, index, plan) {
  const key = `${plan?.id} ${truck.id}`;
  const route = live.routes.get(key);
  const { statuses = "", behind_min: behind = 0, delay_min: delay, seen } = live.progress.get(key) ?? {};
  const [start, end] = plan && !route ? [plan.start, plan.valid_until - 1] : Array(2).fill(Math.max(now(), route?.start ?? 0));
  const own = {
    ...truck, ...live.trucks.get(truck.id), key, plan, behind, seen, delay: delay ?? 0,
    colour: `--route-${index % ROUTE_COLOURS}`,
    isTakenOut: plan?.edits.findLast((edit) => edit.vehicle === truck.id && !edit.bin)?.action === "take_out",
    isAway: isBooked("vehicle", truck.id, start, end),
  };
  const isOut = Boolean(own.broken || own.isTakenOut || own.isRemoved || (own.isAway && route));
  return withStops({ ...own, isOut }, route, route ? stopsOf(route, statuses, own.delay) : []);
}

/** A truck that has left the fleet is still shown while the plan has a route for it. */
function fleet(plan) {
  const routed = [...live.routes.values()].filter((route) => route.plan === plan?.id).map((route) => route.vehicle);
  const removed = routed.filter((id) => !state.city.trucks.some((truck) => truck.id === id));
  return [...state.city.trucks, ...removed.map((id) => ({ id, isRemoved: true }))];
}

export const trucksOf = (plan) => fleet(plan).map((truck, index) => truckOf(truck, index, plan));

export const allTrucks = remembered(
  () => [
    currentPlan(), revisions.routes, revisions.progress, revisions.trucks, revisions.city, revisions.bins, revisions.pickups,
    revisions.calendar, live.calendar.size && Math.floor(now() / 60),
  ],
  () => trucksOf(currentPlan()),
);

export const stopsByJob = remembered(
  () => [currentPlan(), revisions.routes, revisions.progress],
  () => new Map(allTrucks().flatMap((truck) => truck.stops.filter(isJob).map((stop) => [stop.id, stop]))),
);

/** A truck's situation in a few words, with how much it matters. */
export function conditionOf(truck) {
  const { plan } = truck;
  if (truck.broken) return { text: t`Broken down`, severity: "critical" };
  if (truck.isTakenOut) return { text: t`Taken out`, severity: "warning" };
  if (truck.isRemoved) return { text: t`Left the fleet`, severity: "warning" };
  if (truck.isAway) return { text: t`Away`, severity: "warning" };
  if (!truck.route) return { text: t`No route` };
  if (truck.stops.every((stop) => stop.status !== "planned")) return { text: t`Finished` };
  if (isOver(plan)) return { text: t`Unfinished`, severity: "warning" };
  if (truck.seen === false) return { text: t`Change not seen`, severity: "warning" };
  if (now() < truck.route.start) return { text: t`Ready` };
  if (truck.behind < 5) return { text: t`On time`, severity: "info" };
  return { text: t`${truck.behind} min behind`, severity: truck.behind >= state.city.late_min ? "warning" : "info" };
}

const URGENCY = { critical: 0, warning: 1, info: 2 };

const isFire = (alert) => Number(alert.kind === "fire");
const isSeen = (alert) => Number(alert.state !== "raised");

export const allAlerts = remembered(
  () => [revisions.alerts],
  () => [...live.alerts.values()].sort((a, b) => (
    isFire(b) - isFire(a) || isSeen(a) - isSeen(b) || URGENCY[a.severity] - URGENCY[b.severity] || b.id - a.id
  )),
);

/** A fire counts as new for as long as it burns. */
export const newAlerts = () => allAlerts().filter((alert) => !isSeen(alert) || isFire(alert));

/** To acknowledge what is critical does not end it. */
export const pressingAlerts = () => allAlerts().filter((alert) => !isSeen(alert) || alert.severity === "critical");
