// The stocks of a plant, its suppliers and shops, in a city that has any.
import { call } from "../../shared/api.js";
import { amount } from "../../shared/fields.js";
import { ago, number, percent, seconds, when } from "../../shared/format.js";
import { html, nothing, notice } from "../../shared/html.js";
import { closeDialog, openDialog } from "../dialog.js";
import { fetched, refetch } from "../fetched.js";
import { now } from "../model.js";
import { card, figure, subjectLink, table, tag } from "../parts.js";
import { go, linkTo, mayChange, place } from "../state.js";

const LOW_DAYS = 2;

const asked = () => fetched("stocks", "/api/stocks", { everyMs: place().view === "stocks" ? 2000 : 60_000 });
const stocks = () => asked().data;

export const hasStocks = () => Boolean(stocks()?.plant || stocks()?.shelves.length);

function correctButton({ id, name }, words = "Correct") {
  const open = () => openDialog({
    title: `Correct the stock of ${name ?? id}`,
    text: "Enter what is there now, and the books go on from that. " +
      "If an earlier figure was a slip, correct that one, or it is learnt as use.",
    action: "Save",
    fields: [amount("Counted now (kg)", "kg", { required: true })],
    async submit({ kg }) {
      await call("POST", "/api/stocks", { id, kg });
      refetch("stocks");
      return `${name ?? id} has ${number(kg, 1)} kg.`;
    },
    other: {
      label: "Earlier figures",
      open() {
        closeDialog();
        go(linkTo({ view: "record", of: id }));
      },
    },
  });
  return mayChange() ? html`<button class="button" aria-label="Correct the stock of ${name ?? id}" @click=${open}>${words}</button>` : nothing;
}

const ACTION = [html`<span class="unseen">Action</span>`, correctButton, "number"];

const plantFigures = (plant) => html`
  <section class="days" aria-label="The plant">
    ${figure("Usable stock", `${number(plant.kg)} kg`, `at ${plant.name ?? plant.id}`)}
    ${figure("Days left", number(plant.days_left, 1), `at ${number(plant.demand_kg_per_day)} kg a day`, { isCritical: plant.days_left < LOW_DAYS })}
    ${figure("Bought in", `${number(plant.bought_kg_30_days)} kg`, "in the last 30 days")}
  </section>`;

const suppliersCard = (suppliers) => card("Suppliers", table("Suppliers", [
  ["Supplier", (supplier) => subjectLink(supplier.id)],
  ["kg waiting", (supplier) => number(supplier.kg), "number"],
  ["Usable", (supplier) => `${percent(supplier.usable_share)} ± ${number(100 * supplier.usable_sd)}`, "number"],
  ["Loads seen", (supplier) => number(supplier.loads), "number optional"],
  ACTION,
], suppliers));

const shelvesCard = (shelves) => card("Shops' shelves", table("Shops' shelves", [
  ["Shop", (shelf) => html`${subjectLink(shelf.id)}<small>Reported ${ago(seconds(shelf.reported), now())}</small>`],
  ["kg", (shelf) => number(shelf.kg, 1), "number"],
  ["kg used a day", (shelf) => number(shelf.use_kg_per_day, 1), "number optional"],
  ["Days left", ({ days_left: days }) => html`${days !== null && days < LOW_DAYS ? tag({ text: "Low", severity: "warning" }) : nothing} ${number(days, 1)}`, "number"],
  ACTION,
], shelves.toSorted((a, b) => (a.days_left ?? Infinity) - (b.days_left ?? Infinity))));

export function stocksView() {
  const { at, plant, suppliers, shelves } = stocks();
  return html`
    <header class="heading">
      <h1>Stocks</h1><p class="muted">As of ${when(seconds(at), now())}</p>${plant ? correctButton(plant, "Correct the stock") : nothing}
    </header>
    ${asked().error ? notice("warning", `These figures cannot be renewed. ${asked().error.message}`) : nothing}
    ${plant ? plantFigures(plant) : nothing}
    <div class="columns">${suppliers.length ? suppliersCard(suppliers) : nothing} ${shelves.length ? shelvesCard(shelves) : nothing}</div>`;
}
