// The screen that a dispatcher keeps open: figures, map, trucks, the plan and what needs attention.
import { call, withQuery } from "../../shared/api.js";
import { capital, clock, dayName, localDate, number, when, whenInText } from "../../shared/format.js";
import { html, icon, nothing, notice } from "../../shared/html.js";
import { FOR_PEOPLE, inUnit, money, symbolOf } from "../../shared/units.js";
import { t } from "../../shared/words.js";
import { attentionCard } from "../attention.js";
import { entryItem, inForce } from "../calendar.js";
import { shownPlan } from "../editing/shown.js";
import { live } from "../live.js";
import { mapArea } from "../map/index.js";
import { allBins, allPlans, allTrucks, currentPlan, hasLevels, isLoaded, isOver, now } from "../model.js";
import { unclosedCard } from "../paper.js";
import { bar, card, figure, loading, menu, subjectLink, tag } from "../parts.js";
import { allProposals, proposalCard } from "../proposals.js";
import { said } from "../said.js";
import { attempt, linkTo, mayChange, panelLink, state, update } from "../state.js";
import { timeline } from "../timeline/index.js";
import { workingDays } from "./calendar.js";

const WARNINGS_SHOWN = 3;
const ENTRIES_SHOWN = 3;
const EXPORTS = { xlsx: t`Excel workbook`, csv: t`CSV table`, gpx: t`GPX for navigation`, geojson: "GeoJSON", gpkg: "GeoPackage" };

function figures(plan) {
  const bins = (test) => (hasLevels() ? allBins().filter(test).length : null);
  const known = (test) => (allBins().some((bin) => bin.fill !== null) ? bins(test) : null); // with no level at all, 0 would be a claim
  const list = (show) => ({ link: linkTo({ view: "bins", show }) });
  const stops = allTrucks().flatMap((truck) => truck.jobs);
  const done = stops.filter((stop) => stop.status === "done").length;
  const inferred = allTrucks().reduce((sum, truck) => sum + truck.inferred, 0);
  const remarks = [plan?.unserved.length && t`${plan.unserved.length} [bin|bins] left out`, inferred && t`${inferred} inferred from GPS`].filter(Boolean);
  const full = known((bin) => bin.band === "over");
  return html`
    <section class="key-figures" aria-label=${t`Key figures`}>
      ${figure(t`Full now`, number(full), t`of ${allBins().filter((bin) => bin.inService).length} [bin|bins]`, { ...list("full"), isCritical: Boolean(full) })}
      ${figure(t`Full within 24 h`, number(known((bin) => bin.isAtRisk)), t`likely, if not emptied`, list("risk"))}
      ${figure(t`Stops done`, plan ? html`${number(done)}<span> / ${number(stops.length)}</span>` : "–", remarks.join(", ") || bar(done / stops.length), list("planned"))}
      ${figure(t`Route length`, plan ? html`${inUnit(plan.km, "km")}<span> ${symbolOf("km")}</span>` : "–", plan ? t`at a cost of ${money(plan.cost)}` : t`no plan yet`, { link: plan && panelLink({ plan: plan.id }) })}
      ${figure(t`No reading today`, number(bins((bin) => bin.isQuiet)), t`levels are estimates`, list("quiet"))}
    </section>`;
}

const planNow = () => attempt(() => call("POST", "/api/plan/request"), t`The planner has been asked for a plan.`);
const planButton = (label) => (mayChange() ? html`<button class="button" @click=${planNow}>${icon("refresh-cw")}${label}</button>` : nothing);
const shiftName = (plan) => `${dayName(localDate(plan.start), now())}, ${clock(plan.start)}–${clock(plan.valid_until)}`;

function nextPlanText() {
  if (!live.status.get("next_shift")) return t`No shift runs in the next year. Check the calendar and the set-up.`;
  const due = live.status.get("next_shift") - state.city.lead_min * 60;
  return due > now() ? t`The next plan is due ${whenInText(due, now())}.` : t`A plan is due now. If none comes, check that the planner runs.`;
}

function planCard(plan) {
  if (!plan) return card(t`Plan`, html`<div class="stack padded"><p class="muted">${t`No plan is published yet.`} ${nextPlanText()}</p><div class="actions">${planButton(t`Plan now`)}</div></div>`);
  const file = (format) => withQuery("/api/plan/export", { id: plan.id, format, ...FOR_PEOPLE });
  return card(capital(t`${plan.shift} shift`), html`
    <div class="stack padded">
      ${allPlans().length > 1 ? html`
        <div class="segments" role="group" aria-label=${t`Shift`}>
          ${allPlans().map((each) => html`<button aria-pressed=${each === plan} @click=${() => update({ planId: each.id })}>${when(each.start, now())}</button>`)}
        </div>` : nothing}
      <div>
        <p><b>${shiftName(plan)}</b></p>
        <p class="muted">${isOver(plan) ? nextPlanText() : `${when(plan.at, now())} · ${said(plan.cause)}`}</p>
      </div>
      ${plan.unserved.length && isOver(plan) ? notice("warning", html`<a href=${panelLink({ plan: plan.id })}>${t`${plan.unserved.length} [bin|bins] due, and left out.`}</a>`) : nothing}
      ${live.status.get("closed").map((id) => notice("warning", html`${t`${subjectLink(id)} is closed.`}`))}
      <div class="actions">
        ${planButton(isOver(plan) ? t`Plan now` : t`Re-plan`)}
        <a class="button" href=${panelLink({ plan: plan.id })}>${t`Versions`}</a>
        ${menu(t`Export`, html`
          <a href=${file("html")} target="_blank">${icon("printer")}${t`Sheets to print`}</a>
          ${Object.entries(EXPORTS).map(([format, label]) => html`<a href=${file(format)} download>${icon("download")}${label}</a>`)}`)}
      </div>
    </div>`, tag({ text: isOver(plan) ? t`Ended` : t`Version ${plan.version}`, severity: isOver(plan) ? "" : "info" }));
}

function warnings(plan) {
  if (!plan || isOver(plan) || !(plan.trucks_short || plan.warnings.length)) return nothing;
  const shortage = plan.trucks_short && plan.warnings.find((warning) => warning.startsWith("Time ran out"));
  const others = plan.warnings.filter((warning) => warning !== shortage);
  const more = others.length - WARNINGS_SHOWN;
  const link = plan.unserved.length ? html`<a href=${panelLink({ plan: plan.id })}>${t`See what is left out`}</a>` : nothing;
  const short = html`<b>${t`About ${plan.trucks_short} [truck|trucks] short.`}</b> ${shortage ? said(shortage) : nothing} ${link}`;
  return html`
    <section class="warnings" aria-label=${t`Warnings`}>
      ${plan.trucks_short ? notice("critical", short) : nothing}
      ${others.slice(0, WARNINGS_SHOWN).map((warning) => notice("warning", said(warning)))}
      ${more > 0 ? html`<a href=${panelLink({ plan: plan.id })}>${t`${more} [more warning|more warnings]`}</a>` : nothing}
    </section>`;
}

function inForceCard() {
  const entries = inForce();
  const holiday = workingDays("today", localDate(now()), 1).data?.[0].holiday;
  if (!entries.length && !holiday) return nothing;
  return card(t`In force`, html`
    ${holiday ? html`<p class="padded">${t`Today is a holiday`}${holiday === "Holiday" ? "" : `: ${holiday}`}.</p>` : nothing}
    <ul class="items">${entries.slice(0, ENTRIES_SHOWN).map(entryItem)}</ul>`,
  html`<a href="#/calendar">${entries.length > ENTRIES_SHOWN ? t`All ${number(entries.length)}` : t`Whole calendar`}</a>`);
}

export function todayView() {
  const plan = currentPlan();
  return html`
    <h1 class="unseen">${t`Today in ${state.session.city}`}</h1>
    ${warnings(plan)} ${figures(plan)}
    <div class="map-area card">${mapArea()}</div>
    ${shownPlan() ? timeline(shownPlan()) : nothing}
    <div class="side">${isLoaded() ? html`${allProposals().map(proposalCard)} ${planCard(plan)} ${unclosedCard()} ${inForceCard()} ${attentionCard()}` : loading()}</div>`;
}
