// When each stop was planned, and when it was made or is expected.
import { clock, signed } from "../../shared/format.js";
import { isJob } from "../../shared/stops.js";
import { t } from "../../shared/words.js";
import { live, revisions } from "../live.js";
import { remembered } from "../state.js";

const plannedTimes = remembered(
  () => [revisions.baseline],
  () => new Map([...live.baseline.values()].flatMap(({ plan, vehicle, stops }) => (
    stops.filter(([kind]) => isJob({ kind })).map(([, id, , depart]) => [`${plan} ${id}`, { vehicle, depart }])
  ))),
);

/** The truck's calls, each with `from` and `to`. A finished one is `isRecorded` if an event says when. */
export function timedCalls(truck) {
  const { jobs = [], unloads = [] } = live.actual.get(truck.key) ?? {};
  const recorded = new Map(jobs);
  const late = truck.isOut ? 0 : truck.delay * 60;
  let last = truck.route.start;
  return truck.calls.map((call) => {
    const [arrive, depart] = [call.stops[0].arrive, call.stops.at(-1).depart];
    if (call.status === "planned") return { call, from: arrive + late, to: depart + late, isRecorded: false };
    const unloaded = call.kind === "unload" && unloads.find((time) => time > last);
    const times = isJob(call) ? call.stops.map((stop) => recorded.get(stop.id)) : [unloaded];
    const isRecorded = times.every(Boolean);
    last = isRecorded ? Math.max(...times) : isJob(call) ? depart : Math.max(last + depart - arrive, depart);
    return { call, from: last - (depart - arrive), to: last, isRecorded };
  });
}

/** As in "Done 07:25, planned 07:10 (+15 min)". Times are those at which a stop is over, which is when a crew reports it. */
export function timeText(truck, { call, to, isRecorded }) {
  if (truck.isSketch) return t`Working out the times…`;
  if (call.status === "planned" && truck.isOut) return t`Waiting on ${truck.id}, which is out`;
  const done = call.stops.some((stop) => stop.isInferred) ? t`Done (inferred)` : t`Done`;
  const own = { planned: t`To be done by`, done, failed: t`Tried` }[call.status];
  const planned = plannedTimes().get(`${truck.plan.id} ${call.stops.at(-1).id}`);
  if (call.status !== "planned" && !isRecorded) return own;
  if (!planned) return `${own} ${clock(to)}`;
  const other = planned.vehicle === truck.id ? "" : ` ${t`on ${planned.vehicle}`}`;
  return `${own} ${clock(to)}, ${t`planned ${clock(planned.depart)}`}${other} (${t`${signed((to - planned.depart) / 60)} min`})`;
}
