// A plan's versions, each with its cause and its difference from the one before.
import { withQuery } from "../../shared/api.js";
import { capital, number, seconds, signed, when } from "../../shared/format.js";
import { html, nothing, notice } from "../../shared/html.js";
import { editText } from "../editing/words.js";
import { fetched } from "../fetched.js";
import { live } from "../live.js";
import { now } from "../model.js";
import { differenceText, empty, subjectLink, whenFetched } from "../parts.js";
import { panel, part } from "./frame.js";

const MOST_LISTED = 200;

const more = (all) => (all.length > MOST_LISTED ? html`<p class="muted">And ${number(all.length - MOST_LISTED)} more.</p>` : nothing);

export function leftOutPart(bins) {
  const items = bins.slice(0, MOST_LISTED).map((bin) => html`<li>${subjectLink(bin.id)}<small>${bin.reason}</small></li>`);
  return bins.length ? part(`Due, and left out (${number(bins.length)})`, html`<ul class="stack">${items}</ul>${more(bins)}`) : nothing;
}

function editItem(edit) {
  const fate = edit.stands ? edit.lapse && `not kept: ${edit.lapse}` : `overruled by ${edit.overruled.by}`;
  const about = [edit.by, edit.version && `version ${edit.version}`, fate].filter(Boolean).join(" · ");
  return html`<li>${fate ? html`<s>${editText(edit)}</s>` : editText(edit)}<small>${about}</small></li>`;
}

export function changedStops({ added, removed, moved }) {
  const lines = [
    ...Object.entries(added).map(([bin, truck]) => [bin, `added to ${truck}`]),
    ...Object.entries(removed).map(([bin, truck]) => [bin, `taken off ${truck}`]),
    ...Object.entries(moved).map(([bin, [from, to]]) => [bin, `from ${from} to ${to}`]),
  ];
  const items = lines.slice(0, MOST_LISTED).map(([bin, what]) => html`<li>${subjectLink(bin)} ${what}</li>`);
  return lines.length ? html`<details><summary>Which stops</summary><ul>${items}</ul>${more(lines)}</details>` : nothing;
}

const versionItem = ({ version, at, cause, difference }) => html`
  <li>
    <span class="sign">${version}</span>
    <div>
      <b>${cause}</b>
      <small>${when(seconds(at), now())}${version > 1 ? ` · ${differenceText(difference)} · cost ${signed(difference.cost, 1)} · ${signed(difference.km, 1)} km` : ""}</small>
      ${version > 1 ? changedStops(difference) : nothing}
    </div>
  </li>`;

export function planPanel(id) {
  const plan = live.plans.get(id);
  if (!plan) return panel(id, "", empty("route", "This plan is no longer current"));
  const revisions = fetched("revisions", withQuery("/api/plan/revisions", { id }), { version: plan.version });
  const edits = plan.edits.filter((edit) => (edit.stands && !["release", "put_back"].includes(edit.action)) || edit.overruled);
  return panel(`${capital(plan.shift)} shift`, `Policy ${plan.policy} · ${number(plan.km, 1)} km · cost ${number(plan.cost)}`, html`
    ${plan.warnings.map((warning) => notice("warning", warning))}
    ${plan.overflow_cost == null ? nothing : html`<p>Overflow is expected to cost a further ${number(plan.overflow_cost)}, until each bin's next chance.</p>`}
    ${leftOutPart(plan.unserved)}
    ${edits.length ? part("Dispatchers' changes", html`<ul class="stack">${edits.map(editItem)}</ul>`) : nothing}
    ${part("Versions", whenFetched(revisions, (all) => html`<ol class="stops versions">${all.toReversed().map(versionItem)}</ol>`))}`);
}
