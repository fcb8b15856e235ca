/** Recording, and downloading what was recorded. */

import { byId, errorMessage, createElement, setText } from "../dom.ts";
import type { Connection } from "../connection.ts";
import { request } from "../http.ts";
import { toast } from "./notifications.ts";

const REVOKE_URL_AFTER_MS = 60_000;

/** Fetched first, so that an error response can be shown as a message. */
async function download(file: string): Promise<void> {
  const response = await request(`/download/${file}`);
  const name = response.headers.get("Content-Disposition")?.split("''")[1] ?? file;
  const href = URL.createObjectURL(await response.blob());
  Object.assign(createElement("a"), { href, download: decodeURIComponent(name) }).click();
  setTimeout(() => URL.revokeObjectURL(href), REVOKE_URL_AFTER_MS);
}

export function showRecord(connection: Connection): void {
  const record = byId("record");
  const busy = new Set<string>();
  record.onclick = () => connection.command("record", { on: !record.classList.contains("on") });
  connection.on("status", ({ recording, download }) => {
    record.classList.toggle("on", !!recording);
    setText(record, recording ? "Stop" : "Record");
    setText(byId("recording"), busy.size ? `Preparing ${[...busy].join(", ")}…` : (download ?? ""));
    byId("downloads").hidden = !download;
  });
  for (const button of byId("downloads").querySelectorAll("button")) {
    const label = button.textContent;
    button.onclick = () => {
      if (busy.has(label)) return;
      busy.add(label);
      download(button.dataset.file!)
        .catch((error) => toast(`No download: ${errorMessage(error)}`, true))
        .finally(() => busy.delete(label));
    };
  }
}
