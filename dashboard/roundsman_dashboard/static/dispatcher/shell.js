// What surrounds every view: navigation, the clock, and the state of the connection.
import { chooseLanguage, signOut } from "../shared/api.js";
import { choice } from "../shared/fields.js";
import { clock, dateName, localDate, termLabel } from "../shared/format.js";
import { element, html, icon, isDark, nothing, switchTheme } from "../shared/html.js";
import { t, words } from "../shared/words.js";
import { demoControls } from "./demo.js";
import { dialog, openDialog } from "./dialog.js";
import { doubts } from "./doubts.js";
import { tray } from "./editing/draft.js";
import { draftTray } from "./editing/tray.js";
import { isProposalGlimpsed, live } from "./live.js";
import { isLoaded, newAlerts, now } from "./model.js";
import { binPanel } from "./panels/bin.js";
import { facilityPanel } from "./panels/facility.js";
import { pickupPanel } from "./panels/pickup.js";
import { planPanel } from "./panels/plan.js";
import { truckPanel } from "./panels/truck.js";
import { loginName, menu } from "./parts.js";
import { allProposals, proposalBanner, proposalPanel } from "./proposals.js";
import { attempt, mayChange, place, state } from "./state.js";
import { activityView } from "./views/activity.js";
import { alertsView } from "./views/alerts.js";
import { binsView } from "./views/bins.js";
import { calendarView } from "./views/calendar.js";
import { pickupsView } from "./views/pickups.js";
import { recordView } from "./views/record.js";
import { reportView } from "./views/report.js";
import { sensorsView } from "./views/sensors.js";
import { setupView } from "./views/setup.js";
import { hasStocks, stocksView } from "./views/stocks.js";
import { studiesView } from "./views/studies.js";
import { todayView } from "./views/today.js";
import { weekView } from "./views/week.js";

const VIEWS_ON_A_PHONE = 5; // the others are in a menu there
const VIEWS = [
  { id: "today", label: t`Today`, icon: "map", draw: todayView },
  { id: "bins", label: t`Bins`, icon: "trash", draw: binsView },
  { id: "pickups", label: t`Pickups`, icon: "sofa", draw: pickupsView },
  { id: "alerts", label: t`Alerts`, icon: "bell", draw: alertsView },
  { id: "calendar", label: t`Calendar`, icon: "calendar-days", draw: calendarView },
  { id: "week", label: t`Week`, icon: "trending-up", draw: weekView },
  { id: "stocks", label: t`Stocks`, icon: "package", draw: stocksView, isShown: hasStocks },
  { id: "sensors", label: t`Sensors`, icon: "radio-tower", draw: sensorsView },
  { id: "report", label: t`Report`, icon: "chart-column", draw: reportView },
  { id: "record", label: t`Record`, icon: "pencil", draw: recordView },
  { id: "studies", label: t`Studies`, icon: "flask-conical", draw: studiesView },
  { id: "setup", label: t`Set-up`, icon: "settings", draw: setupView },
  { id: "activity", label: t`Activity`, icon: "scroll-text", draw: activityView, isShown: mayChange },
];
const PANELS = { bin: binPanel, pickup: pickupPanel, truck: truckPanel, plan: planPanel, facility: facilityPanel, proposal: proposalPanel };

const views = () => VIEWS.filter((view) => view.isShown?.() ?? true);
const currentView = () => views().find((view) => view.id === place().view) ?? VIEWS[0];

export const openPanel = () => Object.keys(PANELS).find((name) => place()[name]);

export function title() {
  const critical = newAlerts().filter((alert) => alert.severity === "critical").length;
  const asks = isProposalGlimpsed ?? live.waiting.size > 0;
  return `${critical ? `(${critical}) ` : ""}${asks ? `${t`To approve`} · ` : ""}${currentView().label} · ${state.session.city} · Roundsman`;
}

function navigation() {
  const alerts = newAlerts().length;
  const link = (view) => html`
    <a href="#/${view.id}" aria-current=${view === currentView() ? "page" : nothing}>
      ${icon(view.icon)}${view.label}
      ${view.id === "alerts" && alerts ? html`<span class="badge">${alerts > 99 ? "99+" : alerts}</span>` : nothing}
      ${view.id === "today" && live.waiting.size ? html`<span class="badge">${live.waiting.size}<span class="unseen"> ${t`to approve`}</span></span>` : nothing}
    </a>`;
  const others = views().slice(VIEWS_ON_A_PHONE);
  return html`
    <nav class="rail" aria-label=${t`Views`}>
      <img src="/static/logo.svg" alt="Roundsman" width="36" height="36">
      ${views().slice(0, VIEWS_ON_A_PHONE).map(link)}
      <div class="others">${others.map(link)}</div>
      <details class="menu">
        <summary class=${others.includes(currentView()) ? "current" : ""}>${icon("ellipsis")}${t`More`}</summary>
        <div class="card">${others.map(link)}</div>
      </details>
    </nav>`;
}

const askLanguage = () => openDialog({
  title: t`Language`,
  action: t`Save`,
  fields: [choice(t`Language`, "language", words.languages, { blank: t`As the browser says`, wide: true })],
  values: { language: words.language },
  submit: ({ language }) => chooseLanguage(language).then(() => t`Loading…`),
});

function topBar(doubt) {
  const { name, role, city, timezone } = state.session;
  const word = doubt?.word ?? (isLoaded() ? t`Live` : t`Connecting`);
  return html`
    <header class="top">
      <p class="city">${city}</p>
      <p class="link-state ${doubt ? (doubt.isGrave ? "critical" : "warning") : ""}">${doubt ? icon(doubt.icon) : html`<i></i>`}${word}</p>
      ${state.city.demo && mayChange() ? demoControls() : nothing}
      <p class="now" title=${timezone}>
        <span>${state.city.simulated ? `${t`Simulated`} · ` : ""}${dateName(localDate(now()))}</span><time>${clock(now())}</time>
      </p>
      ${menu(html`<span class="avatar">${termLabel(role)[0]}</span>`, html`
        <p><b>${loginName(name)}</b><br>${termLabel(role)}</p>
        <button @click=${() => attempt(switchTheme)}>${icon(isDark() ? "sun" : "moon")}${isDark() ? t`Light colours` : t`Dark colours`}</button>
        <button @click=${askLanguage}>${icon("message-square")}${t`Language`}</button>
        ${mayChange() ? html`<a href="/driver" target="_blank">${icon("smartphone")}${t`Driver's page`}</a>` : nothing}
        <button @click=${() => attempt(signOut)}>${icon("log-out")}${t`Sign out`}</button>`, t`Account`)}
    </header>`;
}

export function shell() {
  const [view, panel, all] = [currentView(), openPanel(), doubts()];
  return html`
    <div class="shell ${all[0]?.isGrave ? "cut-off" : ""} ${panel ? "with-panel" : ""} ${tray() ? "with-tray" : ""} ${state.picking ? "map-only" : ""}">
      <button class="skip button" @click=${() => element("main").focus()}>${t`Skip to the content`}</button>
      ${navigation()} ${topBar(all[0])}
      <div class="banners" role="status">
        ${all.map((doubt) => html`<p class="notice ${doubt.isGrave ? "critical" : "warning"}">${icon(doubt.icon)}<span>${doubt.text}</span></p>`)}
        ${allProposals().map(proposalBanner)}
      </div>
      <main class=${view.id} tabindex="-1">${view.draw()}</main>
      ${panel && isLoaded() ? PANELS[panel](place()[panel]) : nothing} ${draftTray()} ${dialog()}
      <div class="toasts" role="status">
        ${state.toast ? html`<p class=${state.toast.isError ? "error" : ""}>${icon(state.toast.isError ? "triangle-alert" : "circle-check")}${state.toast.text}</p>` : nothing}
      </div>
    </div>`;
}
