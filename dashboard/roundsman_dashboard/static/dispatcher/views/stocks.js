// The stocks of a plant, its suppliers and shops, in a city that has any.
import { call } from "../../shared/api.js";
import { amount } from "../../shared/fields.js";
import { ago, number, percent, seconds, when } from "../../shared/format.js";
import { html, nothing, notice } from "../../shared/html.js";
import { inUnit, measure, symbolOf, unitName } from "../../shared/units.js";
import { t } from "../../shared/words.js";
import { closeDialog, openDialog } from "../dialog.js";
import { fetched, refetch } from "../fetched.js";
import { now } from "../model.js";
import { card, figure, subjectLink, table, tag } from "../parts.js";
import { go, linkTo, mayChange, place } from "../state.js";

const LOW_DAYS = 2;

const asked = () => fetched("stocks", "/api/stocks", { everyMs: place().view === "stocks" ? 2000 : 60_000 });
const stocks = () => asked().data;

export const hasStocks = () => Boolean(stocks()?.plant || stocks()?.shelves.length);

function correctButton({ id, name }, words = t`Correct`) {
  const open = () => openDialog({
    title: t`Correct the stock of ${name ?? id}`,
    text: t`Enter what is there now, and the books go on from that. If an earlier figure was a slip, correct that one, or it is learnt as use.`,
    action: t`Save`,
    fields: [amount(t`Counted now (${unitName("kg")})`, "kg", { unit: "kg", required: true })],
    async submit({ kg }) {
      await call("POST", "/api/stocks", { id, kg });
      refetch("stocks");
      return t`${name ?? id} has ${measure(kg, "kg", 1)}.`;
    },
    other: {
      label: t`Earlier figures`,
      open() {
        closeDialog();
        go(linkTo({ view: "record", of: id }));
      },
    },
  });
  return mayChange() ? html`<button class="button" aria-label=${t`Correct the stock of ${name ?? id}`} @click=${open}>${words}</button>` : nothing;
}

const ACTION = [html`<span class="unseen">${t`Action`}</span>`, correctButton, "number"];

const plantFigures = (plant) => html`
  <section class="days" aria-label=${t`The plant`}>
    ${figure(t`Usable stock`, measure(plant.kg, "kg"), t`place::at ${plant.name ?? plant.id}`)}
    ${figure(t`Days left`, number(plant.days_left, 1), t`at ${measure(plant.demand_kg_per_day, "kg")} a day`, { isCritical: plant.days_left < LOW_DAYS })}
    ${figure(t`Bought in`, measure(plant.bought_kg_30_days, "kg"), t`in the last 30 days`)}
  </section>`;

const suppliersCard = (suppliers) => card(t`Suppliers`, table(t`Suppliers`, [
  [t`Supplier`, (supplier) => subjectLink(supplier.id)],
  [t`${symbolOf("kg")} waiting`, (supplier) => inUnit(supplier.kg, "kg"), "number"],
  [t`Usable`, (supplier) => `${percent(supplier.usable_share)} ± ${number(100 * supplier.usable_sd)}`, "number"],
  [t`Loads seen`, (supplier) => number(supplier.loads), "number optional"],
  ACTION,
], suppliers));

const shelvesCard = (shelves) => card(t`Shops' shelves`, table(t`Shops' shelves`, [
  [t`Shop`, (shelf) => html`${subjectLink(shelf.id)}<small>${t`Reported ${ago(seconds(shelf.reported), now())}`}</small>`],
  [symbolOf("kg"), (shelf) => inUnit(shelf.kg, "kg", 1), "number"],
  [t`${symbolOf("kg")} used a day`, (shelf) => inUnit(shelf.use_kg_per_day, "kg", 1), "number optional"],
  [t`Days left`, ({ days_left: days }) => html`${days !== null && days < LOW_DAYS ? tag({ text: t`Low`, severity: "warning" }) : nothing} ${number(days, 1)}`, "number"],
  ACTION,
], shelves.toSorted((a, b) => (a.days_left ?? Infinity) - (b.days_left ?? Infinity))));

export function stocksView() {
  const { at, plant, suppliers, shelves } = stocks();
  return html`
    <header class="heading">
      <h1>${t`Stocks`}</h1><p class="muted">${t`As of ${when(seconds(at), now())}`}</p>${plant ? correctButton(plant, t`Correct the stock`) : nothing}
    </header>
    ${asked().error ? notice("warning", t`These figures cannot be renewed. ${asked().error.message}`) : nothing}
    ${plant ? plantFigures(plant) : nothing}
    <div class="columns">${suppliers.length ? suppliersCard(suppliers) : nothing} ${shelves.length ? shelvesCard(shelves) : nothing}</div>`;
}
