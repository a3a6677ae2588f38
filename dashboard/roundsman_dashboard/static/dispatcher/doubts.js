// Reasons not to trust what is on the screen.
import { duration, number, when } from "../shared/format.js";
import { html } from "../shared/html.js";
import { connection, live } from "./live.js";
import { isLoaded, now } from "./model.js";
import { state } from "./state.js";

const LARGE_BACKLOG = 5000;

/** Gravest first. */
export function doubts() {
  const shown = isLoaded() ? ` This is how things stood at ${when(now(), now())}.` : "";
  if (connection === "signed out") {
    return [{ word: "Signed out", icon: "log-out", isGrave: true, text: html`You are signed out.${shown} <a href="/login${location.hash}">Sign in again</a>` }];
  }
  if (connection === "lost") {
    return [{ word: "Offline", icon: "wifi-off", isGrave: true, text: `The connection is lost, and is being retried.${shown}` }];
  }
  const texts = [...live.troubles].map(([part, trouble]) => `${part} cannot be refreshed: ${trouble}`);
  const { last_event: lastEvent, backlog } = Object.fromEntries(live.status);
  if (lastEvent === 0) texts.push("No sensor or truck has sent anything yet, so nothing is known of the bins.");
  else if (now() - lastEvent > state.city.stale_min * 60) {
    texts.push(`Nothing has arrived for ${duration(now() - lastEvent)}. Fill levels are forecasts from ${when(lastEvent, now())}.`);
  }
  if (backlog > LARGE_BACKLOG) texts.push(`${number(backlog)} events wait to be stored, so this picture is behind.`);
  return texts.map((text) => ({ word: "Stale", icon: "clock", isGrave: false, text }));
}
