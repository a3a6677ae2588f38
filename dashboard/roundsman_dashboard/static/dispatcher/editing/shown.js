// The routes on the screen: those published, or as the tray or a proposal would make them.
import { withQuery } from "../../shared/api.js";
import { isJob } from "../../shared/stops.js";
import { fetched } from "../fetched.js";
import { revisions } from "../live.js";
import { allTrucks, currentPlan, lookedAt, stopsByJob, stopsOf, withStops } from "../model.js";
import { remembered } from "../state.js";
import { editsOf, lastAnswer, trialAnswer } from "./draft.js";

/** A shift's first proposal has no published plan under it. */
export function shownPlan() {
  const proposal = lookedAt();
  return proposal && currentPlan()?.id !== proposal.plan ? { ...proposal, id: proposal.plan, edits: [] } : currentPlan();
}

export function proposedRoutes(proposal) {
  const url = withQuery("/api/plan/waiting/routes", { id: proposal.plan });
  const { data, error } = fetched("proposal", url, { version: `${proposal.version} ${proposal.at} ${proposal.cause}` });
  return { data: data?.version === proposal.version && data.at === proposal.at ? data.routes : undefined, error };
}

/** Crews work on while a preview is looked at. */
function withProgress(stop) {
  const published = isJob(stop) && stopsByJob().get(stop.id);
  return published && published.status !== "planned" ? { ...stop, status: published.status, isInferred: published.isInferred } : stop;
}

const withRoutes = (trucks, routes = {}) => trucks.map((truck) => {
  if (!(truck.id in routes)) return truck;
  const { route, statuses, legs = [] } = routes[truck.id] ?? {};
  return { ...withStops(truck, route, route ? stopsOf(route, statuses).map(withProgress) : []), legs, delay: 0, isChanged: true };
});

function inserted(stops, moved, { before, after }, start) {
  const sites = (id) => stops.find((stop) => stop.id === id)?.site;
  const isAt = (id) => (stop) => isJob(stop) && (stop.id === id || (stop.site !== null && stop.site === sites(id)));
  const found = before ? stops.findIndex(isAt(before)) : stops.findLastIndex(after ? isAt(after) : isJob) + 1;
  const at = Math.max(found, stops.findLastIndex((stop) => stop.status !== "planned") + 1);
  let free = stops[at - 1]?.depart ?? start;
  const later = [...moved, ...stops.slice(at)].map((stop) => {
    const arrive = moved.includes(stop) ? free : Math.max(stop.arrive, free);
    free = arrive + stop.depart - stop.arrive;
    return { ...stop, arrive, depart: free };
  });
  return [...stops.slice(0, at), ...later];
}

/** The order that an edit asks for, shown until the server has worked out its times. */
function sketched(trucks, edit) {
  const call = trucks.flatMap((truck) => truck.jobs).find(({ stops }) => stops.some((stop) => stop.id === edit.bin));
  if (!call || !["move", "exclude"].includes(edit.action)) return trucks;
  const taken = call.stops.filter((stop) => stop.status === "planned" && (edit.action === "move" || stop.id === edit.bin));
  return trucks.map((truck) => {
    const isTarget = edit.action === "move" && truck.id === edit.vehicle;
    if (!isTarget && !truck.jobs.includes(call)) return truck;
    const route = truck.route ?? { plan: truck.plan.id, start: call.stops[0].arrive, minutes: 0, km: null };
    const others = truck.stops.filter((stop) => !taken.includes(stop));
    const stops = isTarget ? inserted(others, taken.map((stop) => ({ ...stop, vehicle: truck.id })), edit, route.start) : others;
    return { ...withStops(truck, route, stops), isChanged: true, isSketch: true };
  });
}

function drafted(planId) {
  const [edits, answer] = [editsOf(planId) ?? [], lastAnswer(planId)];
  const isUndone = (old) => !edits.some((edit) => edit.id === old.id || (old.bin && edit.bin === old.bin));
  const base = answer && (answer.isPublished || !answer.edits.some(isUndone)) ? answer : null;
  const newer = edits.filter(({ id }) => !base?.edits.some((old) => old.id === id));
  return newer.reduce(sketched, withRoutes(allTrucks(), base?.preview.routes));
}

const proposed = () => lookedAt() && proposedRoutes(lookedAt()).data;

export const shownTrucks = remembered(
  () => [allTrucks(), lookedAt(), proposed(), editsOf(currentPlan()?.id), lastAnswer(currentPlan()?.id), revisions.lines],
  () => {
    if (!lookedAt()) return drafted(currentPlan()?.id);
    const plan = shownPlan();
    const under = plan === currentPlan() ? allTrucks() : allTrucks().map((truck) => withStops({ ...truck, plan, key: "" }, undefined, []));
    return withRoutes(under, proposed());
  },
);

/** The map also follows a stop that is being dragged. */
export const mappedTrucks = remembered(
  () => [shownTrucks(), trialAnswer()],
  () => (trialAnswer()?.preview ? withRoutes(allTrucks(), trialAnswer()?.preview.routes) : shownTrucks()),
);

export const shownStops = remembered(
  () => [shownTrucks()],
  () => new Map(shownTrucks().flatMap((truck) => truck.stops.filter(isJob).map((stop) => [stop.id, stop]))),
);
