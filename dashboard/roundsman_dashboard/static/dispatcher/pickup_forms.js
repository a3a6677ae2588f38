// Entering pickups, one by one or from a file, and changing, cancelling and retrying one.
import { call, newId, postOne, withQuery } from "../shared/api.js";
import { asOneFile } from "../shared/files.js";
import { amount, choice, note, remark, text } from "../shared/fields.js";
import { withoutNulls } from "../shared/form.js";
import { dateName, number, seconds } from "../shared/format.js";
import { html, nothing, notice } from "../shared/html.js";
import { moment } from "../shared/time_fields.js";
import { measure, unitName } from "../shared/units.js";
import { t, term } from "../shared/words.js";
import { needsField } from "./bin_form.js";
import { openDialog } from "./dialog.js";
import { placeField } from "./map_fields.js";
import { asPickup, materialChoices, now } from "./model.js";
import { table } from "./parts.js";
import { attempt, go, panelLink } from "./state.js";

const ROWS_SHOWN = 8;
const pathOf = (id) => `/api/pickups/${encodeURIComponent(id)}`;
const nameOf = (pickup) => pickup.name ?? pickup.id;

const windowFields = () => [
  moment(t`Due`, "due", { required: true, isEnd: true, help: t`With no time, by the end of that day.` }),
  moment(t`Not before`, "from", { help: t`Empty: from now on. The planner chooses a cheap day in between.` }),
];

const pickupFields = () => [
  text(t`Address`, "name", { wide: true }),
  placeField(true),
  choice(t`Material`, "material", materialChoices()), amount(`${t`Load`} (${unitName("kg")})`, "kg", { required: true, unit: "kg" }),
  ...windowFields(),
  needsField(), amount(t`Minutes to load`, "service_min", { help: t`Empty: as long as a bin` }),
  note(t`Note for the driver`, "note"),
];

function send(pickup, isNewWindow = true) {
  if (isNewWindow && seconds(pickup.due) <= now()) throw new Error(t`Due: that time has passed.`);
  if (pickup.from && seconds(pickup.due) <= seconds(pickup.from)) throw new Error(t`Due: it should be later than Not before.`);
  return postOne("/api/pickups", withoutNulls(pickup));
}

const isKnown = (id) => call("GET", pathOf(id)).then(() => true, (error) => (error.status === 404 ? false : Promise.reject(error)));

export function addPickup() {
  const own = `P-${newId().slice(0, 6).toUpperCase()}`;
  let sent = null; // after a lost answer, the one that exists is this very one
  openDialog({
    title: t`Add a pickup`,
    action: t`Add`,
    fields: [...pickupFields(), text(t`The sender's reference`, "id", { wide: true, hint: own })],
    values: { material: "mixed" },
    async submit(values) {
      const id = values.id ?? own;
      if (id !== sent && await isKnown(id)) throw new Error(t`There is already a pickup with the reference ${id}. Change that one, or use another.`);
      sent = id;
      await send({ ...values, id });
      go(panelLink({ pickup: id }));
      return t`Pickup ${id} is added.`;
    },
  });
}

async function latest(id, states) {
  const found = asPickup(await call("GET", pathOf(id)));
  if (!states.includes(found.state)) throw new Error(t`This pickup is ${term(found.state)} by now. Nothing was changed.`);
  return found;
}

export const changePickup = (pickup) => openDialog({
  title: t`Pickup ${pickup.id}`,
  action: t`Save`,
  fields: pickupFields(),
  values: pickup,
  latest: async () => (await latest(pickup.id, ["open", "planned"])).asked,
  submit: (values, changes) => send(values, "due" in changes).then(() => t`${nameOf(values)} is saved.`),
});

/** A failure before `from` no longer counts, so the new window begins after it. */
export const retryPickup = (pickup) => openDialog({
  title: t`Try again: ${nameOf(pickup)}`,
  action: t`Try again`,
  fields: [...windowFields(), note(t`Note for the driver`, "note")],
  values: { note: pickup.note, due: seconds(pickup.due) > now() ? pickup.due : null },
  async submit(values) {
    const found = await latest(pickup.id, ["failed", "cancelled"]);
    const start = Math.max(values.from ? seconds(values.from) : now(), found.time ? seconds(found.time) + 1 : 0);
    await send({ ...found.asked, ...values, from: new Date(start * 1000).toISOString(), cancelled: false });
    return t`${nameOf(pickup)} is open again.`;
  },
});

export const cancelPickup = (pickup) => openDialog({
  title: t`Cancel the pickup at ${nameOf(pickup)}?`,
  text: t`No truck is sent for it.`,
  action: t`Cancel the pickup`,
  dismiss: t`Keep it`,
  submit: () => call("DELETE", pathOf(pickup.id)).then(() => t`${nameOf(pickup)} is cancelled.`),
});

async function offer(file) {
  const { pickups, known } = await call("POST", withQuery("/api/pickups/files", { name: file.name.slice(-200) }), file);
  if (!pickups.length) throw new Error(t`${file.name} holds no pickups.`);
  const due = windowFields()[0];
  openDialog({
    title: t`${pickups.length} [pickup|pickups] in ${file.name}`,
    action: t`Add ${pickups.length} [pickup|pickups]`,
    fields: [remark(html`
      <div class="stack">
        ${known.length ? notice("warning", t`This replaces ${known.length} [earlier pickup|earlier pickups] with the same reference.`) : nothing}
        ${table(t`The first pickups`, [
          [t`Pickup`, (pickup) => html`${nameOf(pickup)}<small>${pickup.name ? pickup.id : ""}</small>`],
          [t`Load`, (pickup) => (pickup.cancelled ? t`Cancel` : measure(pickup.kg, "kg")), "number"],
          [t`Due`, (pickup) => (/^[\d-]{10}$/.test(pickup.due) ? dateName(pickup.due) : due.say(pickup))],
        ], pickups.slice(0, ROWS_SHOWN))}
        ${pickups.length > ROWS_SHOWN ? html`<p class="muted">${t`And ${number(pickups.length - ROWS_SHOWN)} more.`}</p>` : nothing}
      </div>`)],
    submit: () => call("POST", "/api/pickups", pickups).then(() => t`${pickups.length} [pickup|pickups] taken from ${file.name}.`),
  });
}

/** What is wrong with a file takes longer to read than a toast stays. */
export const readPickups = (files) => attempt(() => asOneFile(files).then(offer).catch((error) => openDialog({
  title: t`${files[0].name} was not taken`,
  fields: [remark(html`<div role="alert">${notice("critical", error.message)}</div>`)],
  text: t`Nothing was changed. A file needs the columns id, lat, lon, kg and due.`,
  dismiss: t`Close`,
})));
