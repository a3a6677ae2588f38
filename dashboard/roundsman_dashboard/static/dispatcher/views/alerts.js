// The alert queue, beside what crews and residents have reported.
import { number } from "../../shared/format.js";
import { html, icon, nothing, repeat } from "../../shared/html.js";
import { t } from "../../shared/words.js";
import { live } from "../live.js";
import { allAlerts, isLoaded, newAlerts } from "../model.js";
import { acknowledge, alertItem, card, empty, loading, reportItem } from "../parts.js";
import { linkTo, mayChange, place } from "../state.js";

const MOST_SHOWN = 200;
const TABS = { raised: t`New`, acknowledged: t`Acknowledged` };

export function alertsView() {
  const tab = place().show === "acknowledged" ? "acknowledged" : "raised";
  const inState = (name) => (name === "raised" ? newAlerts() : allAlerts().filter((alert) => alert.state === name));
  const shown = inState(tab).slice(0, MOST_SHOWN);
  const unseen = shown.filter((alert) => alert.state === "raised");
  const more = inState(tab).length - shown.length;
  const reports = [...live.reports.values()].sort((a, b) => b.time - a.time);
  const tabs = html`
    <nav class="segments" aria-label=${t`State`}>
      ${Object.entries(TABS).map(([show, label]) => html`<a href=${linkTo({ view: "alerts", show })} aria-current=${show === tab}>${label} ${number(inState(show).length)}</a>`)}
    </nav>`;
  const queue = html`
    <ul class="items">${repeat(shown, (alert) => alert.id, alertItem)}</ul>
    ${more ? html`<footer class="muted">${t`And ${more} [less urgent alert|less urgent alerts].`}</footer>` : nothing}`;
  return html`
    <header class="heading">
      <h1>${t`Alerts`}</h1>
      ${mayChange() && unseen.length > 1
        ? html`<button class="button" @click=${() => acknowledge(unseen)}>${icon("check")}${t`Acknowledge these ${unseen.length}`}</button>`
        : nothing}
    </header>
    ${isLoaded() ? html`
      <div class="columns">
        ${card(t`Queue`, shown.length ? queue : empty("circle-check", t`Nothing here`, t`An alert clears by itself once its cause is gone.`), tabs)}
        ${card(t`Reports of the last 24 hours`, reports.length
          ? html`<ul class="items">${reports.map((report) => reportItem(report, report.time))}</ul>`
          : empty("message-square", t`No reports`, t`What crews and residents report appears here.`))}
      </div>` : loading()}`;
}
