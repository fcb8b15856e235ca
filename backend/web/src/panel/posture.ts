/** Pins the posture. The server holds the pin, so every page shows the same. */

import { byId, createElement, displayName } from "../dom.ts";
import type { Connection } from "../connection.ts";

const POSTURES = ["auto", "standing", "crouch", "sit", "kneel", "lie"];

export function showPosture(connection: Connection): void {
  for (const posture of POSTURES) {
    const button = createElement("button", "", posture === "standing" ? "Stand" : displayName(posture));
    button.onclick = () => connection.command("posture", { posture });
    connection.on("status", ({ pinned_posture }) =>
      button.setAttribute("aria-pressed", String(pinned_posture === posture)),
    );
    byId("postures").append(button);
  }
}
