// The board's short rows, as the bins, plans and trucks that views speak of.
import { seconds } from "../shared/format.js";
import { inCalls, isJob, siteName, statusOf } from "../shared/stops.js";
import { live, revisions } from "./live.js";
import { remembered, state } from "./state.js";

const OLD_EVIDENCE_S = 24 * 3600;
const AT_RISK_PERCENT = 50;
const ROUTE_COLOURS = 6;
const STATUSES = { p: "planned", d: "done", i: "done", f: "failed" };

export const BANDS = [
  { id: "low", from: 0, label: "Under 50%" },
  { id: "half", from: 50, label: "50–74%" },
  { id: "high", from: 75, label: "75–99%" },
  { id: "over", from: 100, label: "Full" },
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

/** The plan that the dispatcher chose, or else that of the shift under way, or else the next. */
export const currentPlan = () =>
  live.plans.get(state.planId) ?? allPlans().findLast((plan) => plan.start <= now()) ?? allPlans()[0] ?? null;

export const isOver = (plan) => plan.valid_until <= now();

const isBooked = (field, id, start, end) =>
  [...live.calendar.values()].some((entry) => entry[field] === id && seconds(entry.from) <= end && seconds(entry.until) > start);

export const isMarkedClosed = (facility) => live.status.get("closed")?.includes(facility) ?? false;
export const isClosed = (facility) => isMarkedClosed(facility) || isBooked("facility", facility, now(), now());

/** Where trucks unload. */
export const tips = () => (state.city.facilities.length ? state.city.facilities : state.city.depots);

export const placeName = (id) => [...state.city.facilities, ...state.city.depots].find((place) => place.id === id)?.name ?? id;

/** `arrive` is as planned; `expected` follows what the truck has reported. */
const stopsOf = (route, statuses, delay) => route.stops.map(([kind, id, arrive, depart, load, site], index) => (
  {
    kind, id, arrive, depart, load, site, vehicle: route.vehicle,
    expected: arrive + ((statuses[index] ?? "p") === "p" ? delay * 60 : 0),
    status: STATUSES[statuses[index] ?? "p"], isInferred: statuses[index] === "i",
  }
));

const callOf = (stops) => ({
  stops,
  kind: stops[0].kind,
  status: statusOf(stops),
  label: stops.length > 1 ? siteName(stops[0].site, stops.map((stop) => binOf(stop.id)?.name)) : labelOf(stops[0].id),
});

/** `calls` has the bins of a site as one, and `jobs` are the calls at bins and pickups. */
function truckOf(truck, index, plan) {
  const key = `${plan?.id} ${truck.id}`;
  const route = live.routes.get(key);
  const { statuses = "", behind_min: behind = 0, delay_min: delay, seen } = live.progress.get(key) ?? {};
  const stops = route ? stopsOf(route, statuses, delay ?? 0) : [];
  const calls = inCalls(stops).map(callOf);
  const jobs = calls.filter(isJob);
  return {
    ...truck, ...live.trucks.get(truck.id), key, route, stops, calls, jobs, behind, seen,
    colour: `--route-${index % ROUTE_COLOURS}`,
    called: jobs.filter((call) => call.status !== "planned").length,
    inferred: jobs.filter((call) => call.stops.some((stop) => stop.isInferred)).length,
    isTakenOut: plan?.edits.findLast((edit) => edit.vehicle === truck.id && !edit.bin)?.action === "take_out",
  };
}

/** A truck that has left the fleet is still shown while the plan has a route for it. */
function fleet(plan) {
  const routed = [...live.routes.values()].filter((route) => route.plan === plan?.id).map((route) => route.vehicle);
  const removed = routed.filter((id) => !state.city.trucks.some((truck) => truck.id === id));
  return [...state.city.trucks, ...removed.map((id) => ({ id, isRemoved: true }))];
}

export const allTrucks = remembered(
  () => [currentPlan(), revisions.routes, revisions.progress, revisions.trucks, revisions.city, revisions.bins, revisions.pickups],
  () => fleet(currentPlan()).map((truck, index) => truckOf(truck, index, currentPlan())),
);

export const stopsByJob = remembered(
  () => [currentPlan(), revisions.routes, revisions.progress],
  () => new Map(allTrucks().flatMap((truck) => truck.stops.filter(isJob).map((stop) => [stop.id, stop]))),
);

/** A truck's situation in a few words, with how much it matters. */
export function conditionOf(truck) {
  const plan = currentPlan();
  if (truck.broken) return { text: "Broken down", severity: "critical" };
  if (truck.isTakenOut) return { text: "Taken out", severity: "warning" };
  if (truck.isRemoved) return { text: "Left the fleet", severity: "warning" };
  const [start, end] = plan && !truck.route ? [plan.start, plan.valid_until - 1] : [now(), now()];
  if (isBooked("vehicle", truck.id, start, end)) return { text: "Away", severity: "warning" };
  if (!truck.route) return { text: "No route" };
  if (truck.stops.every((stop) => stop.status !== "planned")) return { text: "Finished" };
  if (isOver(plan)) return { text: "Unfinished", severity: "warning" };
  if (truck.seen === false) return { text: "Change not seen", severity: "warning" };
  if (now() < truck.route.start) return { text: "Ready" };
  if (truck.behind < 5) return { text: "On time", severity: "info" };
  return { text: `${truck.behind} min behind`, severity: truck.behind >= state.city.late_min ? "warning" : "info" };
}

const URGENCY = { critical: 0, warning: 1, info: 2 };

export const allAlerts = remembered(
  () => [revisions.alerts],
  () => [...live.alerts.values()].sort((a, b) => URGENCY[a.severity] - URGENCY[b.severity] || b.id - a.id),
);

export const newAlerts = () => allAlerts().filter((alert) => alert.state === "raised");
