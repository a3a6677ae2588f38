// What stands in the way of emptying a bin as usual: out of service, damaged, or perhaps not there at all.
import { choice, flag } from "../../shared/fields.js";
import { ago, dateName, localDate, seconds, termLabel } from "../../shared/format.js";
import { html, nothing, notice } from "../../shared/html.js";
import { t } from "../../shared/words.js";
import { changeBin, deleteBin } from "../bin_form.js";
import { openDialog } from "../dialog.js";
import { enter } from "../heard.js";
import { live } from "../live.js";
import { now } from "../model.js";
import { attempt, mayChange, state } from "../state.js";

const FILLS = [["0.05", t`Empty`], ["0.25", t`Quarter`], ["0.5", t`Half`], ["0.75", t`Three quarters`], ["1", t`Full`], ["1.2", t`Overflowing`]];

const button = (label, action) => html`<button class="button" @click=${action}>${label}</button>`;

const box = (label, severity, text, ...buttons) => html`
  <section class="stack" aria-label=${label}>
    ${notice(severity, text)}
    ${mayChange() && buttons.some(Boolean) ? html`<div class="actions">${buttons.filter(Boolean)}</div>` : nothing}
  </section>`;

const period = (first, last) => [first && t`from ${dateName(first)}`, last && t`until ${dateName(last)}`].filter(Boolean).join(" ");

export const lifeFacts = (entry) => [
  [t`Stands here`, period(entry.first_day, entry.last_day)],
  [t`Out of service`, period(entry.out_from, entry.out_until)],
];

/** Why it is not in service today, and the change that puts it back. */
function absence({ status, first_day: first, last_day: last, out_from: from, out_until: until }) {
  const today = localDate(now());
  if (status === "out") return { text: t`Out of service, until further notice.`, back: { status: "active" } };
  if (first > today) return { text: t`A temporary bin, which stands here ${period(first, last)}.` };
  if (last && last < today) return { text: t`A temporary bin, which stood here ${period(first, last)}.` };
  return { text: t`Out of service ${period(from, until)}.`, back: { out_from: null, out_until: null } };
}

const takeOff = (bin) => attempt(() => changeBin(bin.id, { status: "out" }), t`${bin.label} is out of service, and gets no more stops.`);

function outOfService(bin, entry) {
  const { text, back } = absence(entry);
  const putBack = () => attempt(() => changeBin(bin.id, back), t`${bin.label} is saved.`);
  return box(t`Not in service`, "info", `${text} ${t`It is not routed, forecast or alerted.`}`, back && !live.damaged.has(bin.id) && button(t`Put back in service`, putBack));
}

function damage(bin, entry) {
  const { time, note, vehicle } = live.damaged.get(bin.id);
  const back = !bin.inService && absence(entry).back;
  const mended = () => openDialog({
    title: t`${bin.label} is mended?`,
    action: t`Mended`,
    fields: back ? [flag(t`Put it back on routes`, "isBack")] : [],
    values: { isBack: true },
    async submit({ isBack }) {
      if (isBack) await changeBin(bin.id, back);
      await enter("mended", bin.id);
      return t`Recorded: ${bin.label} is mended.`;
    },
  });
  const text = html`${t`${html`<b>${termLabel("damaged")}</b>`}, as ${vehicle ?? t`someone`} reported ${ago(seconds(time), now())}`}${note ? html`: <q>${note}</q>` : "."}`;
  const isHeld = state.city.hold_damaged;
  const more = isHeld ? ` ${t`It stays off the routes until it is mended.`}` : "";
  return box(t`Damage`, "warning", html`${text}${more}`, bin.inService && !isHeld && button(t`Take off routes`, () => takeOff(bin)), button(t`Mended`, mended));
}

function question(bin) {
  const seen = () => openDialog({
    title: t`${bin.label} is still there`,
    action: t`Record it`,
    fields: [choice(t`How full is it?`, "fill", FILLS, { blank: t`Choose…`, required: true, wide: true })],
    submit: ({ fill }) => enter("seen", bin.id, { fill: Number(fill) }).then(() => t`Recorded: ${bin.label} was seen.`),
  });
  const text = html`<b>${t`Is it still there?`}</b> ${t`Crews have passed it by for months, so its level is unknown.`}`;
  const answers = [
    button(t`Yes, it was seen`, seen), button(t`No, it is gone`, () => takeOff(bin)), button(t`It never was`, () => deleteBin(bin)),
  ];
  return box(t`Is it still there?`, "warning", text, ...answers);
}

export const life = (bin, entry) => html`
  ${bin.inService ? nothing : outOfService(bin, entry)}
  ${live.damaged.has(bin.id) ? damage(bin, entry) : nothing}
  ${bin.isUnconfirmed ? question(bin) : nothing}`;
