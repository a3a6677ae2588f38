// Designed rounds, the business case and advice: the last of each, and making a new one.
import { call, withQuery } from "../../shared/api.js";
import { amount, choice, flag } from "../../shared/fields.js";
import { withoutNulls } from "../../shared/form.js";
import { seconds, when } from "../../shared/format.js";
import { html, icon, nothing, notice } from "../../shared/html.js";
import { t } from "../../shared/words.js";
import { openDialog } from "../dialog.js";
import { fetched, refetch } from "../fetched.js";
import { now } from "../model.js";
import { empty, loginName, menu, whenFetched } from "../parts.js";
import { said } from "../said.js";
import { attempt, linkTo, mayChange, place } from "../state.js";

const BASELINES = [["today", t`Today's rounds, or else a timetable`], ["recorded", t`What crews recorded`], ["designed", t`Designed rounds`]];

const futures = () => [
  amount(t`Days`, "days", { hint: "28" }), amount(t`Futures`, "seeds", { hint: "4", help: t`More are surer, and take longer` }),
];

const USES = { given: t`Trucks drive them as given.`, flexible: t`The forecast skips and adds stops.` };
const STUDIES = {
  rounds: {
    title: t`Rounds`, action: t`Design rounds`,
    about: t`The best repeating rounds for these bins and trucks, beside today's. Nothing changes until you adopt them.`,
    fields: () => [
      amount(t`Minutes to search`, "minutes", { hint: "1", help: t`About two for each 1,000 bins` }),
      amount(t`Most bins that change day`, "most_changes", { help: t`Empty: any number` }),
    ],
  },
  case: {
    title: t`Business case`, action: t`Make a business case`,
    about: t`Simulates this city with and without the forecast, and shows cash, overflow and CO₂. It takes some minutes.`,
    fields: () => [
      choice(t`Compare with`, "baseline", BASELINES, { wide: true }),
      ...futures(), flag(t`Also at equal service (four times as long)`, "curve"),
    ],
  },
  advice: {
    title: t`Advice`, action: t`Ask for advice`,
    about: t`How many trucks, which bins to change and where sensors go, each checked by simulating it. It may take an hour.`,
    fields: () => [
      amount(t`Growth of waste (%)`, "growth", { hint: "20" }), amount(t`Sensors to place`, "sensors", { hint: "20" }), ...futures(),
    ],
  },
};

const send = (method, path, body) => call(method, `/api/studies${path}`, body).finally(() => refetch("studies"));

const start = (name) => openDialog({
  title: STUDIES[name].action, text: STUDIES[name].about, fields: STUDIES[name].fields(), action: t`Start`, values: { baseline: "today" },
  submit: (values) => send("POST", "", { name, ...withoutNulls(values) }).then(() => t`Started. You may leave this page.`),
});

const adopt = (made, { unserved }) => openDialog({
  title: t`Adopt these rounds`, action: t`Adopt`,
  text: t`Trucks drive them from the next plan on.` + (unserved ? ` ${t`They leave ${unserved} [bin|bins] not served in full.`}` : ""),
  fields: [flag(t`Let the forecast skip and add stops`, "flexible")],
  submit: ({ flexible }) => send("POST", "/rounds/adopt", { made, flexible: Boolean(flexible) }).then(() => t`Adopted.`),
});

const undo = (since) => openDialog({
  title: t`Go back`, action: t`Go back`, text: t`The rounds and the policy become what they were before the last adoption.`,
  submit: () => send("POST", "/rounds/undo", { since }).then(() => t`They are as before.`),
});

function roundsInForce({ count: number, since, are_designed: areDesigned, can_undo: canUndo, use }) {
  const how = USES[use] ?? t`The planner does not use them.`;
  const which = areDesigned ? t`These rounds were adopted ${when(seconds(since), now())}.` : t`The city has ${number} [round|rounds].`;
  return html`
    <div class="actions">
      <p>${number ? `${which} ${how}` : t`The city has no rounds.`}</p>
      ${canUndo && mayChange() ? html`<button class="button" @click=${() => undo(since)}>${icon("undo-2")}${t`Go back`}</button>` : nothing}
    </div>`;
}

function progress(run, name) {
  if (!run.is_running) return run.name === name && run.problem ? html`<div role="alert">${notice("critical", t`The last run gave no result: ${said(run.problem)}`)}</div>` : nothing;
  return html`
    <div class="actions" role="status">
      <i class="spinner"></i><p>${t`${STUDIES[run.name].title}, for ${loginName(run.by)}`}: ${run.is_cancelled ? t`stopping` : said(run.progress) || t`working`}…</p>
      ${mayChange() ? html`<button class="button" @click=${() => attempt(() => send("DELETE", ""))}>${t`Cancel`}</button>` : nothing}
    </div>`;
}

function result(name, { made, files: [page, ...tables] }, rounds) {
  const address = (file) => withQuery(`/api/studies/${name}/${encodeURIComponent(file)}`, { made });
  return html`
    <div class="actions">
      <p class="muted">${t`Made ${when(seconds(made), now())}`}</p>
      <a class="button" href=${address(page)} target="_blank">${icon("printer")}${t`Open to print`}</a>
      ${menu(t`Download`, [page, ...tables].map((file) => html`<a href=${address(file)} download=${file}>${icon("download")}${file}</a>`))}
      ${name === "rounds" && mayChange() ? html`<button class="button primary" @click=${() => adopt(made, rounds)}>${icon("check")}${t`Adopt`}</button>` : nothing}
    </div>
    <iframe class="card" title=${STUDIES[name].title} sandbox="allow-same-origin" src=${address(page)}></iframe>`;
}

export function studiesView() {
  const name = Object.hasOwn(STUDIES, place().show ?? "") ? String(place().show) : "rounds";
  const answer = fetched("studies", "/api/studies", { everyMs: 2000 });
  return html`
    <header class="heading">
      <h1>${t`Studies`}</h1>
      <nav class="segments" aria-label=${t`Studies`}>
        ${Object.entries(STUDIES).map(([id, { title }]) => html`<a href=${linkTo({ view: "studies", show: id })} aria-current=${id === name}>${title}</a>`)}
      </nav>
      ${mayChange() ? html`<button class="button" @click=${() => start(name)}>${icon("flask-conical")}${STUDIES[name].action}</button>` : nothing}
    </header>
    <div class="study">${whenFetched(answer, ({ kept, run, rounds }) => html`
      ${progress(run, name)} ${name === "rounds" ? roundsInForce(rounds) : nothing}
      ${kept[name] ? result(name, kept[name], rounds) : empty("flask-conical", t`None yet`, STUDIES[name].about)}`)}
    </div>`;
}
