// The demo's controls: its speed, and ways of making trouble.
import { call, inOwnWords } from "../shared/api.js";
import { html, icon } from "../shared/html.js";
import { t } from "../shared/words.js";
import { fetched, refetch } from "./fetched.js";
import { menu } from "./parts.js";
import { attempt } from "./state.js";

const SPEEDS = [0, 1, 30, 120, 600];
const TROUBLES = [
  ["breakdown", "wrench", t`Break a truck`],
  ["blockage", "ban", t`Block a street's bins`],
  ["festival", "calendar-days", t`Start a festival`],
];

const setSpeed = (speed) => attempt(() => call("PUT", "/api/demo/speed", { speed })).then(() => refetch("speed"));
const makeTrouble = (kind) => attempt(async () => inOwnWords((await call("POST", "/api/demo/trouble", { kind })).message), String);

export function demoControls() {
  const current = fetched("speed", "/api/demo/speed", { everyMs: 10_000 }).data?.speed;
  const speeds = [...new Set([...SPEEDS, current ?? 0])].sort((a, b) => a - b);
  return html`
    <div class="demo">
      <div class="segments" role="group" aria-label=${t`Speed of the demo`}>
        ${speeds.map((speed) => html`<button aria-pressed=${speed === current} @click=${() => setSpeed(speed)}>${speed ? `${speed}×` : t`Pause`}</button>`)}
      </div>
      ${menu(
        html`${icon("flask-conical")}<span>${t`Make trouble`}</span>`,
        TROUBLES.map(([kind, name, label]) => html`<button @click=${() => makeTrouble(kind)}>${icon(name)}${label}</button>`),
        t`Make trouble`,
      )}
    </div>`;
}
