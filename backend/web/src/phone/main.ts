/** Entry point of the phone page, which streams a phone's IMU to the server. */

import { byId, errorMessage, sensorSummary, setText, showConnectionState, displayName } from "../dom.ts";
import { Connection } from "../connection.ts";
import { serverUrl } from "../http.ts";
import { CALIBRATED_CONFIDENCE, type Status } from "../wire.ts";
import { holdWakeLock } from "./wake-lock.ts";
import { requestMotionPermission, watchMotion } from "./motion.ts";

const HOLD_TO_STOP_MS = 1500;
const NO_MOTION_TIMEOUT_MS = 3000;

/** A value in local storage, where the browser allows that. `newValue` replaces it. */
function stored(key: string, fallback: string, newValue?: string): string {
  try {
    const value = newValue ?? localStorage.getItem(key) ?? fallback;
    localStorage.setItem(key, value);
    return value;
  } catch {
    return newValue ?? fallback;
  }
}

const connection = new Connection();
// The same name each time, so that the server's profile knows the phone again.
const sensor = stored("sensor", `phone-${Math.random().toString(36).slice(2, 6)}`);
const site = byId<HTMLSelectElement>("site");
const dialog = byId<HTMLDialogElement>("streaming");
let streaming: { stop: AbortController; steps: number; lastMotionMs: number; isAwake: boolean } | undefined;
let battery: { level: number } | undefined;

function advice({ sensors, instruction }: Status): string {
  if (!streaming) return "";
  if (performance.now() - streaming.lastMotionMs > NO_MOTION_TIMEOUT_MS)
    return "This device gives no motion data. Allow motion sensors for this site.";
  if (instruction) return instruction;
  if (!streaming.isAwake) return "The screen cannot be kept on. Turn off auto-lock.";
  return (sensors[sensor]?.confidence ?? 0) < CALIBRATED_CONFIDENCE ? "Put the phone in its place and walk." : "";
}

async function start(): Promise<void> {
  await requestMotionPermission();
  streaming?.stop.abort();
  const started = { stop: new AbortController(), steps: 0, lastMotionMs: performance.now(), isAwake: true };
  streaming = started;
  connection.command("assign", { sensor, site: stored("site", "", site.value) });
  watchMotion((reading) => {
    started.lastMotionMs = performance.now();
    connection.sample({ sensor, ...reading, battery: battery?.level });
  }, started.stop.signal);
  holdWakeLock((isAwake) => (started.isAwake = isAwake), started.stop.signal);
  setText(byId("steps"), "0");
  dialog.showModal();
}

function stopOnHold(button: HTMLElement): void {
  let timer: number | undefined;
  const release = () => {
    clearTimeout(timer);
    button.classList.remove("held");
  };
  button.onpointerdown = () => {
    release();
    button.classList.add("held");
    timer = setTimeout(() => dialog.close(), HOLD_TO_STOP_MS);
  };
  button.onpointerup = button.onpointerleave = button.onpointercancel = release;
  button.oncontextmenu = (event) => event.preventDefault();
  // A click without a pointer comes from a key or a screen reader, so it is not accidental.
  button.onclick = ({ detail }) => detail || dialog.close();
  dialog.onclose = () => {
    release();
    streaming?.stop.abort();
    streaming = undefined;
  };
}

showConnectionState(connection);
connection.on("setup", ({ sites }) => {
  if (site.length) return;
  site.append(
    ...sites.map(({ name }) => new Option(displayName(name), name)),
    new Option("Find it from my walk", "auto"),
  );
  site.value = stored("site", "right_thigh");
});
connection.on("state", (state) => {
  byId<HTMLButtonElement>("start").disabled = state !== "live";
  setText(byId("error"), state === "refused" ? "The token is missing or wrong. Scan the QR code again." : "");
  if (state === "refused") dialog.close();
  else if (state === "lost") setText(byId("advice"), "The server does not answer. Trying again…");
  else if (streaming) connection.command("assign", { sensor, site: site.value });
});
connection.on("status", (status) => {
  const thisSensor = status.sensors[sensor];
  setText(
    byId("report"),
    thisSensor ? `${displayName(thisSensor.site ?? "site unknown")} · ${sensorSummary(thisSensor)}` : "",
  );
  setText(byId("advice"), advice(status));
});
connection.on("event", ({ event }) => {
  if (streaming && event === "initial_contact") setText(byId("steps"), String(++streaming.steps));
});
byId("start").onclick = () => start().catch((error) => setText(byId("error"), errorMessage(error)));
byId<HTMLAnchorElement>("watch").href = serverUrl("/");
stopOnHold(byId("stop"));
void (navigator as { getBattery?: () => Promise<{ level: number }> }).getBattery?.().then(
  (found) => (battery = found),
  () => undefined,
);
void connection.run();
