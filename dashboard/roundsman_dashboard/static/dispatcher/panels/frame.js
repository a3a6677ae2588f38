// The frame of a panel at the side of any view.
import { html, icon } from "../../shared/html.js";
import { t } from "../../shared/words.js";
import { panelLink } from "../state.js";

export const panel = (title, subtitle, body) => html`
  <aside class="panel card" tabindex="-1" aria-label=${title}>
    <header>
      <div><h2>${title}</h2><p class="muted">${subtitle}</p></div>
      <a class="button quiet" href=${panelLink({})} aria-label=${t`Close`}>${icon("x")}</a>
    </header>
    <div class="body" tabindex="0" role="group" aria-label=${t`Details`}>${body}</div>
  </aside>`;

export const part = (title, body) => html`<section class="stack"><h3>${title}</h3>${body}</section>`;
