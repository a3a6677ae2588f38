// A form in a modal dialog. It stays open, with the server's message, until it is accepted or cancelled.
import { changesOf, drawForm, inLabels, newForm, rebase, valuesOf } from "../shared/form.js";
import { html, nothing, notice } from "../shared/html.js";
import { t } from "../shared/words.js";
import { redraw, state, toast, update } from "./state.js";

/** `submit(values, changes)` returns the words that say it is done. To change something that exists, give `latest`: it fetches
 * the thing as it is now, so that someone else's change is neither undone nor overruled unseen.
 * @param {DialogOptions} options */
export function openDialog(options) {
  hideDialog();
  update({ dialog: { ...options, form: newForm(options.fields ?? [], options.values) } });
}

/** Hands the focus back to the button that opened it. */
export const hideDialog = () => document.querySelector("dialog")?.close();

export function closeDialog() {
  hideDialog();
  update({ dialog: null });
}

async function submitted({ form, latest, submit, action }) {
  if (!latest) return submit(valuesOf(form));
  const clashes = rebase(form, await latest());
  if (clashes.length) {
    const theirs = clashes.map((field) => `${field.label}: ${field.say(form.values) || t`not set`}`).join("; ");
    throw new Error(t`Someone else has changed this meanwhile. ${theirs}. Press ${action} again to put yours in its place.`);
  }
  const changes = changesOf(form);
  return Object.keys(changes).length ? submit({ ...form.values, ...changes }, changes) : t`It is like that already.`;
}

async function send(event, open) {
  event.preventDefault();
  if (open.isSending) return;
  Object.assign(open, { isSending: true, problem: "" });
  redraw();
  try {
    toast(await submitted(open));
    if (state.dialog === open) closeDialog();
  } catch (error) {
    Object.assign(open, { problem: inLabels(error.message, open.form.fields), isSending: false });
    if (state.dialog !== open) toast(`${open.title}: ${error.message}`, true);
    redraw();
  }
}

export function dialog() {
  const open = state.dialog;
  if (!open || state.picking) return nothing;
  const { title, text, action, form, other, problem, isSending, dismiss = t`Cancel` } = open;
  function edited() {
    Object.assign(state.dialog ?? {}, { problem: "" }); // it was about what stood there before
    redraw();
  }
  return html`
    <dialog class="card" aria-label=${title} @cancel=${closeDialog}>
      <form @submit=${(event) => send(event, open)}>
        <div class="stack">
          <h2>${title}</h2>
          ${text ? html`<p>${text}</p>` : nothing}
          ${form.fields.length ? html`<div class="fields">${drawForm(form, edited)}</div>` : nothing}
        </div>
        <div class="stack foot">
          ${problem ? html`<div role="alert">${notice("critical", problem)}</div>` : nothing}
          <div class="actions">
            ${action ? html`<button class="button primary" ?disabled=${isSending}>${action}</button>` : nothing}
            <button class="button" type="button" @click=${closeDialog}>${dismiss}</button>
            ${other ? html`<button class="button quiet other" type="button" @click=${other.open}>${other.label}</button>` : nothing}
          </div>
        </div>
      </form>
    </dialog>`;
}
