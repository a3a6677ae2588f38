// Closing the route of a crew that works from a printed sheet.
import { call, withQuery } from "../shared/api.js";
import { checks, remark } from "../shared/fields.js";
import { clock, dayInText, dayName, localDate, seconds } from "../shared/format.js";
import { html, icon, nothing, notice } from "../shared/html.js";
import { inCalls, isJob } from "../shared/stops.js";
import { t, term } from "../shared/words.js";
import { openDialog } from "./dialog.js";
import { live } from "./live.js";
import { now } from "./model.js";
import { card } from "./parts.js";
import { attempt, mayChange } from "./state.js";

/** Numbered as on the printed sheet, where unloading counts too. */
const lines = (route) => inCalls(route.stops).filter(([first]) => first.kind !== "break").flatMap((stops, index) => (
  stops.filter((stop) => isJob(stop) && stop.status === "planned").map((stop) => [
    stop.id,
    html`<b>${index + 1}.</b> ${stop.name ?? stop.id}<small>${[clock(seconds(stop.arrive)), `${term(stop.kind)} ${stop.id}`, term(stop.material)].filter(Boolean).join(" · ")}</small>`,
  ])
));

function outcome(vehicle, { done, failed, by, new: isNew }) {
  if (isNew) return failed ? t`${vehicle}: ${done} done as planned, ${failed} not emptied.` : t`${vehicle}: ${done} done as planned.`;
  return done + failed ? t`${by} has closed this route already, in the same way.` : t`Every stop of this route had been recorded already.`;
}

async function ask(planId, vehicle) {
  const plan = await call("GET", withQuery("/api/plan", { id: planId }));
  const route = plan.routes.find((each) => each.vehicle === vehicle);
  const open = route ? lines(route) : [];
  if (!open.length) throw new Error(t`${vehicle} has no stop left to record.`);
  const ahead = route.stops.filter((stop) => isJob(stop) && stop.status === "planned" && seconds(stop.arrive) > now()).length;
  openDialog({
    title: t`${vehicle}, ${dayInText(localDate(seconds(plan.start)), now())}: done as planned, except these`,
    text: t`What you leave unticked is entered as emptied at its planned time, under your name and with no weight.`,
    action: t`Close the route`,
    fields: [
      ...(ahead ? [remark(notice("warning", t`By the plan, the truck has yet to reach ${ahead} of these. Close the route only if the crew has finished.`))] : []),
      checks(t`Not emptied`, "except", open, { kind: "listed" }),
    ],
    async submit({ except }) {
      const sheet = { plan: plan.id, version: plan.version, vehicle, except: except ?? [] };
      return outcome(vehicle, await call("POST", "/api/desk/routes/close", sheet));
    },
  });
}

export const closeRouteButton = (planId, vehicle, label = t`Done as planned…`) => (mayChange()
  ? html`<button class="button" aria-label=${t`Done as planned: ${vehicle}`} @click=${() => attempt(() => ask(planId, vehicle))}>${icon("clipboard-check")}${label}</button>`
  : nothing);

export function unclosedCard() {
  const routes = [...live.unclosed.values()].sort((a, b) => a.start - b.start);
  const shift = (plan) => {
    const own = routes.filter((route) => route.plan === plan);
    const open = own.reduce((sum, route) => sum + route.open, 0);
    return html`
      <p><b>${t`${dayName(localDate(own[0].start), now())}, ${own[0].shift} shift.`}</b> <span class="muted">${t`Nothing is recorded of ${open} [emptying|emptyings], so the planner takes [it|them] as not done.`}</span></p>
      <div class="actions">${own.map((route) => closeRouteButton(plan, route.vehicle, route.vehicle))}</div>`;
  };
  return routes.length ? card(t`Routes to close`, html`<div class="stack padded">${[...new Set(routes.map((route) => route.plan))].map(shift)}</div>`) : nothing;
}
