// A plan's versions, each with its cause and its difference from the one before.
import { withQuery } from "../../shared/api.js";
import { capital, number, seconds, when } from "../../shared/format.js";
import { html, nothing, notice } from "../../shared/html.js";
import { costChange, distanceChange, measure, money } from "../../shared/units.js";
import { t } from "../../shared/words.js";
import { editText } from "../editing/words.js";
import { fetched } from "../fetched.js";
import { live } from "../live.js";
import { now } from "../model.js";
import { differenceText, empty, subjectLink, whenFetched } from "../parts.js";
import { said } from "../said.js";
import { panel, part } from "./frame.js";

const MOST_LISTED = 200;

const more = (all) => (all.length > MOST_LISTED ? html`<p class="muted">${t`And ${number(all.length - MOST_LISTED)} more.`}</p>` : nothing);

export function leftOutPart(bins) {
  const items = bins.slice(0, MOST_LISTED).map((bin) => html`<li>${subjectLink(bin.id)}<small>${said(bin.reason)}</small></li>`);
  return bins.length ? part(t`Due, and left out (${number(bins.length)})`, html`<ul class="stack">${items}</ul>${more(bins)}`) : nothing;
}

function editItem(edit) {
  const fate = edit.stands ? edit.lapse && t`not kept: ${said(edit.lapse)}` : t`overruled by ${edit.overruled.by}`;
  const about = [edit.by, edit.version && t`version ${edit.version}`, fate].filter(Boolean).join(" · ");
  return html`<li>${fate ? html`<s>${editText(edit)}</s>` : editText(edit)}<small>${about}</small></li>`;
}

export function changedStops({ added, removed, moved }) {
  const lines = [
    ...Object.entries(added).map(([bin, truck]) => [bin, t`added to ${truck}`]),
    ...Object.entries(removed).map(([bin, truck]) => [bin, t`taken off ${truck}`]),
    ...Object.entries(moved).map(([bin, [from, to]]) => [bin, t`from ${from} to ${to}`]),
  ];
  const items = lines.slice(0, MOST_LISTED).map(([bin, what]) => html`<li>${subjectLink(bin)} ${what}</li>`);
  return lines.length ? html`<details><summary>${t`Which stops`}</summary><ul>${items}</ul>${more(lines)}</details>` : nothing;
}

const versionItem = ({ version, at, cause, difference }) => html`
  <li>
    <span class="sign">${version}</span>
    <div>
      <b>${said(cause)}</b>
      <small>${when(seconds(at), now())}${version > 1 ? ` · ${differenceText(difference)} · ${t`cost ${costChange(difference.cost)}`} · ${distanceChange(difference.km)}` : ""}</small>
      ${version > 1 ? changedStops(difference) : nothing}
    </div>
  </li>`;

export function planPanel(id) {
  const plan = live.plans.get(id);
  if (!plan) return panel(id, "", empty("route", t`This plan is no longer current`));
  const revisions = fetched("revisions", withQuery("/api/plan/revisions", { id }), { version: plan.version });
  const edits = plan.edits.filter((edit) => (edit.stands && !["release", "put_back"].includes(edit.action)) || edit.overruled);
  return panel(capital(t`${plan.shift} shift`), `${t`Policy ${plan.policy}`} · ${measure(plan.km, "km", 1)} · ${t`cost ${money(plan.cost)}`}`, html`
    ${plan.warnings.map((warning) => notice("warning", said(warning)))}
    ${plan.overflow_cost == null ? nothing : html`<p>${t`Overflow is expected to cost a further ${money(plan.overflow_cost)}, until each bin's next chance.`}</p>`}
    ${leftOutPart(plan.unserved)}
    ${edits.length ? part(t`Dispatchers' changes`, html`<ul class="stack">${edits.map(editItem)}</ul>`) : nothing}
    ${part(t`Versions`, whenFetched(revisions, (all) => html`<ol class="stops versions">${all.toReversed().map(versionItem)}</ol>`))}`);
}
