// Templates put every value in as text, so nothing that a user wrote can become markup.
import { html } from "/static/vendor/lit-html/lit-html.js";

export { html, nothing, render, svg } from "/static/vendor/lit-html/lit-html.js";
export { guard } from "/static/vendor/lit-html/directives/guard.js";
export { live } from "/static/vendor/lit-html/directives/live.js";
export { repeat } from "/static/vendor/lit-html/directives/repeat.js";

/** An element that the page always has. */
export const element = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

export const icon = (name) => html`<svg class="icon" aria-hidden="true"><use href="#icon-${name}"></use></svg>`;

export const notice = (severity, text) =>
  html`<p class="notice ${severity}">${icon(severity === "info" ? "info" : "triangle-alert")}<span>${text}</span></p>`;

export const isDark = () => document.documentElement.dataset.theme === "dark";

export function switchTheme() {
  const theme = isDark() ? "light" : "dark";
  document.documentElement.dataset.theme = theme;
  localStorage.setItem("theme", theme);
}
