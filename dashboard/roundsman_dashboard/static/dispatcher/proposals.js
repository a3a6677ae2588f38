// The planner's versions that await approval: on every page as a banner, on Today as a card, and in full as a panel.
import { call } from "../shared/api.js";
import { ago, capital, number, seconds } from "../shared/format.js";
import { html, icon, nothing, notice } from "../shared/html.js";
import { inUnit, measure, symbolOf } from "../shared/units.js";
import { t } from "../shared/words.js";
import { proposedRoutes, shownTrucks } from "./editing/shown.js";
import { live } from "./live.js";
import { allTrucks, currentPlan, lookedAt, now } from "./model.js";
import { panel, part } from "./panels/frame.js";
import { changedStops, leftOutPart } from "./panels/plan.js";
import { card, consequences, empty, subjectLink, table, tag, whenFetched } from "./parts.js";
import { said } from "./said.js";
import { attempt, go, linkTo, mayChange, panelLink, place, state } from "./state.js";

export const allProposals = () => [...live.waiting.values()].sort((a, b) => a.start - b.start);
export const proposalLink = ({ plan }) => linkTo({ view: "today", look: plan, proposal: plan });

function answerButtons({ plan: id, version, at }) {
  const answer = (what, success) => attempt(async () => {
    await call("POST", `/api/plan/waiting/${what}`, { id, version, at });
    if (place().look) go(linkTo({ view: "today" }));
  }, success);
  return mayChange() ? html`
    <button class="button primary" @click=${() => answer("approve", t`Version ${version} is published.`)}>${t`Approve`}</button>
    <button class="button" @click=${() => answer("dismiss", t`The proposal is dismissed.`)}>${t`Dismiss`}</button>` : nothing;
}

function summary(proposal, link) {
  const { overtaken_by: overtaken, remade_after: remade } = proposal;
  const age = now() - Math.max(seconds(proposal.at), proposal.start);
  if (overtaken) return notice("warning", t`It is being made again, after another version came first: ${said(overtaken)}. If this lasts, check that the planner runs.`);
  return html`
    ${remade ? notice("info", t`Made again, after another version came first: ${said(remade)}.`) : nothing}
    ${age > state.city.late_min * 60 ? notice("warning", t`It was made ${ago(0, age)}, so its times are old. ${live.plans.has(proposal.plan) ? t`Re-plan` : t`Plan now`} makes it anew.`) : nothing}
    ${consequences(proposal)}
    <div class="actions">${answerButtons(proposal)} ${link}</div>`;
}

export const proposalCard = (proposal) => card(t`Awaiting approval`, html`
  <div class="stack padded">
    <p><b>${said(proposal.cause)}</b></p>
    ${summary(proposal, html`<a class="button" href=${proposalLink(proposal)}>${t`Its routes`}</a>`)}
  </div>`, tag({ text: live.waiting.size > 1 ? capital(t`${proposal.shift} shift`) : t`Version ${proposal.version}`, severity: "warning" }));

export function proposalBanner(proposal) {
  const text = lookedAt() === proposal
    ? html`${t`The routes shown are those of the proposal, and are not published.`}
      ${place().proposal ? nothing : html`<a href=${proposalLink(proposal)}>${t`Decide`}</a>`} <a href=${linkTo({ view: "today" })}>${t`Back to the published plan`}</a>`
    : proposal.overtaken_by
      ? t`A proposal is being made again: ${said(proposal.cause)}.`
      : html`${t`A proposal awaits approval: ${said(proposal.cause)}.`} <a href=${proposalLink(proposal)}>${t`Look at it`}</a>`;
  return html`<p class="notice proposal">${icon("route")}<span>${text}</span></p>`;
}

function trucksTable(proposal) {
  const open = (truck) => truck.jobs.length - truck.called;
  const published = (truck) => (currentPlan()?.id === proposal.plan ? open(allTrucks().find(({ id }) => id === truck.id)) : 0);
  const changed = shownTrucks().filter((truck) => truck.isChanged);
  return changed.length ? part(t`Routes that change`, table(t`Routes that change`, [
    [t`Truck`, (truck) => subjectLink(truck.id)],
    [t`Stops to do`, (truck) => `${number(published(truck))} → ${number(open(truck))}`, "number"],
    [symbolOf("km"), (truck) => inUnit(truck.route?.km, "km", 1), "number"],
  ], changed)) : nothing;
}

export function proposalPanel(id) {
  const proposal = live.waiting.get(id);
  if (!proposal) return panel(t`Proposal`, "", empty("route", t`No proposal waits any more`, t`It has been answered, or its shift is over.`));
  return panel(t`Proposal for the ${proposal.shift} shift`, `${t`Version ${proposal.version}`} · ${measure(proposal.km, "km")}`, html`
    <div class="stack"><p><b>${said(proposal.cause)}</b></p>${summary(proposal, html`<a class="button narrow" href=${panelLink({})}>${t`On the map`}</a>`)}</div>
    ${lookedAt() === proposal ? whenFetched(proposedRoutes(proposal), () => trucksTable(proposal)) : nothing}
    ${proposal.warnings.map((warning) => notice("warning", said(warning)))} ${leftOutPart(proposal.unserved)}
    <div class="versions">${changedStops(proposal.difference)}</div>`);
}
