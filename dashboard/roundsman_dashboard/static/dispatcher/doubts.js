// Reasons not to trust what is on the screen.
import { duration, number, when } from "../shared/format.js";
import { html } from "../shared/html.js";
import { t } from "../shared/words.js";
import { connection, live } from "./live.js";
import { isLoaded, now } from "./model.js";
import { said } from "./said.js";
import { state } from "./state.js";

const LARGE_BACKLOG = 5000;

/** Gravest first. */
export function doubts() {
  const shown = isLoaded() ? ` ${t`This is how things stood at ${when(now(), now())}.`}` : "";
  if (connection === "signed out") {
    return [{ word: t`Signed out`, icon: "log-out", isGrave: true, text: html`${t`You are signed out.`}${shown} <a href="/login${location.hash}">${t`Sign in again`}</a>` }];
  }
  if (connection === "lost") {
    return [{ word: t`Offline`, icon: "wifi-off", isGrave: true, text: t`The connection is lost, and is being retried.` + shown }];
  }
  const faults = [...live.faults.values()].map(said);
  if (faults.length) return faults.map((text) => ({ word: t`Faulty`, icon: "triangle-alert", isGrave: true, text }));
  const texts = [...live.troubles].map(([part, trouble]) => t`${said(part)} cannot be refreshed: ${said(trouble)}`);
  const { last_event: lastEvent, backlog } = Object.fromEntries(live.status);
  if (lastEvent === 0) texts.push(t`No sensor or truck has sent anything yet, so nothing is known of the bins.`);
  else if (now() - lastEvent > state.city.stale_min * 60) {
    texts.push(t`Nothing has arrived for ${duration(now() - lastEvent)}. Fill levels are forecasts from ${when(lastEvent, now())}.`);
  }
  if (backlog > LARGE_BACKLOG) texts.push(t`${number(backlog)} events wait to be stored, so this picture is behind.`);
  return texts.map((text) => ({ word: t`Stale`, icon: "clock", isGrave: false, text }));
}
