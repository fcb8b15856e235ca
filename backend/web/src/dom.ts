/** DOM helpers. Text is never inserted as HTML. */

import type { Connection } from "./connection.ts";
import { SILENT_AFTER_S, type Sensor } from "./wire.ts";

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function createElement<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = "",
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/** Only on a change, so that a selection stays and a screen reader does not repeat itself. */
export function setText(element: HTMLElement, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

/** "left_shin" becomes "Left shin". */
export function displayName(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function themeColour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** Calls `apply` now, and whenever the system changes between light and dark. */
export function watchTheme(apply: () => void): void {
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", apply);
  apply();
}

export function showConnectionState(connection: Connection): void {
  connection.on("state", (state) => {
    byId("connection-state").dataset.state = state;
    setText(byId("connection-state"), { live: "Live", lost: "Reconnecting", refused: "Token needed" }[state]);
  });
}

export function sensorSummary({ rate_hz, age_s, confidence, battery }: Sensor): string {
  const percent = (fraction: number) => `${Math.round(fraction * 100)}%`;
  const age = age_s < 100 ? `${Math.round(age_s)} s` : `${Math.round(age_s / 60)} min`;
  const flow =
    age_s > SILENT_AFTER_S ? [`silent for ${age}`] : [`${Math.round(rate_hz)} Hz`, `${Math.round(age_s * 1000)} ms`];
  return [...flow, `${percent(confidence)} sure`, ...(battery === null ? [] : [`battery ${percent(battery)}`])].join(
    " · ",
  );
}
