// The tray of unpublished changes: what they cost, and what stands in their way.
import { when } from "../../shared/format.js";
import { html, icon, nothing, notice } from "../../shared/html.js";
import { t } from "../../shared/words.js";
import { live } from "../live.js";
import { currentPlan, now } from "../model.js";
import { consequences } from "../parts.js";
import { discard, draftedPlans, overrule, publish, tray, tryAgain, undo } from "./draft.js";
import { editText } from "./words.js";

const clashNotice = (planId, clash) => html`
  <div class="clash stack" role="group" aria-label=${t`Clash`}>
    ${notice("warning", t`${html`<b>${clash.theirs.by ?? t`Someone`}</b>`} has published “${editText(clash.theirs)}”, which clashes with your “${editText(clash.mine)}”.`)}
    <div class="actions">
      <button class="button" @click=${() => undo(planId, clash.mine.id)}>${t`Keep theirs`}</button>
      <button class="button" @click=${() => overrule(planId, clash)}>${t`Use mine`}</button>
    </div>
  </div>`;

function remarks(planId) {
  const [plan, others] = [live.plans.get(planId), draftedPlans().length - 1];
  return [
    planId !== currentPlan()?.id && (plan ? t`These are for the ${plan.shift} shift from ${when(plan.start, now())}.` : t`These are for plan ${planId}.`),
    others > 0 && t`You also have changes for ${others} [other shift|other shifts].`,
    live.waiting.has(planId) && t`A proposal awaits approval. If you publish, it is made again with these changes.`,
  ].filter(Boolean).map((text) => html`<p class="muted">${text}</p>`);
}

export function draftTray() {
  const shown = tray();
  if (!shown) return nothing;
  const { planId, edits, preview, failure, problem, isPublishing } = shown;
  const isReady = preview && !preview.broken_rules.length && !preview.clashes.length && !isPublishing;
  return html`
    <section class="tray card" aria-label=${t`Unpublished changes`}>
      <h2>${t`Unpublished changes`}</h2>
      <div class="stack scrolls" tabindex="0" role="group" aria-label=${t`Changes and their cost`}>
        <div class="stack" role="status">
          ${preview?.clashes.map((clash) => clashNotice(planId, clash))}
          ${[problem, failure].filter(Boolean).map((text) => notice("warning", text))}
          ${preview ? consequences(preview) : failure ? nothing : html`<p class="muted working"><i class="spinner"></i> ${t`Working out the cost…`}</p>`}
        </div>
        <ul>
          ${edits.map((edit) => html`
            <li>
              <span>${editText(edit)}</span>
              <button class="button quiet" aria-label=${t`Undo: ${editText(edit)}`} @click=${() => undo(planId, edit.id)}>${icon("x")}</button>
            </li>`)}
        </ul>
        ${remarks(planId)}
      </div>
      <div class="actions">
        ${failure
          ? html`<button class="button" @click=${tryAgain}>${t`Try again`}</button>`
          : html`<button class="button primary" ?disabled=${!isReady} @click=${publish}>${t`Publish`}</button>`}
        <button class="button" ?disabled=${isPublishing} @click=${() => discard(planId)}>${t`Discard`}</button>
      </div>
    </section>`;
}
