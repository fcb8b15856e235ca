/** Notifications from the server: toasts, the list of ongoing problems, and the instruction banner. */

import { byId, createElement, setText } from "../dom.ts";
import type { Connection } from "../connection.ts";

const MAX_TOASTS = 3;
const NOTE_MS = 5000;
const WARNING_MS = 12_000;

export function toast(text: string, isWarning = false): void {
  const element = createElement("p", isWarning ? "warning" : "", text);
  byId("toasts").append(element);
  if (byId("toasts").childElementCount > MAX_TOASTS) byId("toasts").firstChild?.remove();
  setTimeout(() => element.remove(), isWarning ? WARNING_MS : NOTE_MS);
}

function banner(text: string): void {
  setText(byId("banner"), text);
  byId("banner").hidden = !text;
}

export function showNotifications(connection: Connection): void {
  connection.on("note", ({ message, warning }) => {
    if (!message.startsWith("dropped a message")) toast(message, warning); // its sender gets it as an error
  });
  connection.on("error", ({ message }) => toast(message, true));
  connection.on("state", (state) => {
    byId<HTMLFieldSetElement>("controls").disabled = state !== "live";
    byId("token-form").hidden = state !== "refused";
    banner(
      { live: "", lost: "The server does not answer. Trying again…", refused: "The token is missing or wrong." }[state],
    );
  });
  connection.on("status", ({ instruction, problems, sensors }) => {
    banner(instruction ?? (Object.keys(sensors).length ? "" : "Waiting for a sensor"));
    const list = byId("problems");
    list.hidden = !problems.length;
    if (list.textContent !== problems.join(""))
      list.replaceChildren(...problems.map((text) => createElement("li", "", text)));
  });
}
