// Designed rounds, the business case and advice: the last of each, and making a new one.
import { call, withQuery } from "../../shared/api.js";
import { amount, choice, flag } from "../../shared/fields.js";
import { withoutNulls } from "../../shared/form.js";
import { count, seconds, when } from "../../shared/format.js";
import { html, icon, nothing, notice } from "../../shared/html.js";
import { openDialog } from "../dialog.js";
import { fetched, refetch } from "../fetched.js";
import { now } from "../model.js";
import { empty, menu, whenFetched } from "../parts.js";
import { attempt, linkTo, mayChange, place } from "../state.js";

const BASELINES = [["today", "Today's rounds, or else a timetable"], ["recorded", "What crews recorded"], ["designed", "Designed rounds"]];

const futures = () => [
  amount("Days", "days", { hint: "28" }), amount("Futures", "seeds", { hint: "4", help: "More are surer, and take longer" }),
];

const USES = { given: "Trucks drive them as given.", flexible: "The forecast skips and adds stops." };
const STUDIES = {
  rounds: {
    title: "Rounds", action: "Design rounds",
    about: "The best repeating rounds for these bins and trucks, beside today's. Nothing changes until you adopt them.",
    fields: () => [
      amount("Minutes to search", "minutes", { hint: "1", help: "About two for each 1,000 bins" }),
      amount("Most bins that change day", "most_changes", { help: "Empty: any number" }),
    ],
  },
  case: {
    title: "Business case", action: "Make a business case",
    about: "Simulates this city with and without the forecast, and shows cash, overflow and CO₂. It takes some minutes.",
    fields: () => [
      choice("Compare with", "baseline", BASELINES, { wide: true }),
      ...futures(), flag("Also at equal service (four times as long)", "curve"),
    ],
  },
  advice: {
    title: "Advice", action: "Ask for advice",
    about: "How many trucks, which bins to change and where sensors go, each checked by simulating it. It may take an hour.",
    fields: () => [
      amount("Growth of waste (%)", "growth", { hint: "20" }), amount("Sensors to place", "sensors", { hint: "20" }), ...futures(),
    ],
  },
};

const send = (method, path, body) => call(method, `/api/studies${path}`, body).finally(() => refetch("studies"));

const start = (name) => openDialog({
  title: STUDIES[name].action, text: STUDIES[name].about, fields: STUDIES[name].fields(), action: "Start", values: { baseline: "today" },
  submit: (values) => send("POST", "", { name, ...withoutNulls(values) }).then(() => "Started. You may leave this page."),
});

const adopt = (made, { unserved }) => openDialog({
  title: "Adopt these rounds", action: "Adopt",
  text: `Trucks drive them from the next plan on.${unserved ? ` They leave ${count(unserved, "bin")} not served in full.` : ""}`,
  fields: [flag("Let the forecast skip and add stops", "flexible")],
  submit: ({ flexible }) => send("POST", "/rounds/adopt", { made, flexible: Boolean(flexible) }).then(() => "Adopted."),
});

const undo = (since) => openDialog({
  title: "Go back", action: "Go back", text: "The rounds and the policy become what they were before the last adoption.",
  submit: () => send("POST", "/rounds/undo", { since }).then(() => "They are as before."),
});

function roundsInForce({ count: number, since, are_designed: areDesigned, can_undo: canUndo, use }) {
  const how = USES[use] ?? "The planner does not use them.";
  const which = areDesigned ? `These rounds were adopted ${when(seconds(since), now())}.` : `The city has ${count(number, "round")}.`;
  return html`
    <div class="actions">
      <p>${number ? `${which} ${how}` : "The city has no rounds."}</p>
      ${canUndo && mayChange() ? html`<button class="button" @click=${() => undo(since)}>${icon("undo-2")}Go back</button>` : nothing}
    </div>`;
}

function progress(run, name) {
  if (!run.is_running) return run.name === name && run.problem ? html`<div role="alert">${notice("critical", `The last run gave no result: ${run.problem}`)}</div>` : nothing;
  return html`
    <div class="actions" role="status">
      <i class="spinner"></i><p>${STUDIES[run.name].title}, for ${run.by}: ${run.is_cancelled ? "stopping" : run.progress || "working"}…</p>
      ${mayChange() ? html`<button class="button" @click=${() => attempt(() => send("DELETE", ""))}>Cancel</button>` : nothing}
    </div>`;
}

function result(name, { made, files: [page, ...tables] }, rounds) {
  const address = (file) => withQuery(`/api/studies/${name}/${encodeURIComponent(file)}`, { made });
  return html`
    <div class="actions">
      <p class="muted">Made ${when(seconds(made), now())}</p>
      <a class="button" href=${address(page)} target="_blank">${icon("printer")}Open to print</a>
      ${menu("Download", [page, ...tables].map((file) => html`<a href=${address(file)} download=${file}>${icon("download")}${file}</a>`))}
      ${name === "rounds" && mayChange() ? html`<button class="button primary" @click=${() => adopt(made, rounds)}>${icon("check")}Adopt</button>` : nothing}
    </div>
    <iframe class="card" title=${STUDIES[name].title} sandbox="allow-same-origin" src=${address(page)}></iframe>`;
}

export function studiesView() {
  const name = Object.hasOwn(STUDIES, place().show ?? "") ? String(place().show) : "rounds";
  const answer = fetched("studies", "/api/studies", { everyMs: 2000 });
  return html`
    <header class="heading">
      <h1>Studies</h1>
      <nav class="segments" aria-label="Studies">
        ${Object.entries(STUDIES).map(([id, { title }]) => html`<a href=${linkTo({ view: "studies", show: id })} aria-current=${id === name}>${title}</a>`)}
      </nav>
      ${mayChange() ? html`<button class="button" @click=${() => start(name)}>${icon("flask-conical")}${STUDIES[name].action}</button>` : nothing}
    </header>
    <div class="study">${whenFetched(answer, ({ kept, run, rounds }) => html`
      ${progress(run, name)} ${name === "rounds" ? roundsInForce(rounds) : nothing}
      ${kept[name] ? result(name, kept[name], rounds) : empty("flask-conical", "None yet", STUDIES[name].about)}`)}
    </div>`;
}
