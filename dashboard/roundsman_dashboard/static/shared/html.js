// Templates put every value in as text, so nothing that a user wrote can become markup.
import { html } from "../vendor/lit-html/lit-html.js";

export { html, nothing, render } from "../vendor/lit-html/lit-html.js";
export { repeat } from "../vendor/lit-html/directives/repeat.js";

export const icon = (name) => html`<svg class="icon" aria-hidden="true"><use href="#icon-${name}"></use></svg>`;

export const notice = (severity, text) =>
  html`<p class="notice ${severity}">${icon(severity === "info" ? "info" : "triangle-alert")}<span>${text}</span></p>`;

export const isDark = () => document.documentElement.dataset.theme === "dark";

export function switchTheme() {
  const theme = isDark() ? "light" : "dark";
  document.documentElement.dataset.theme = theme;
  localStorage.setItem("theme", theme);
}
