/** Entry point of the main page. */

import { byId, errorMessage, createElement, showConnectionState } from "./dom.ts";
import { Connection } from "./connection.ts";
import { showCharacterUpload } from "./panel/character-upload.ts";
import { Chart } from "./panel/chart.ts";
import { showConnect } from "./panel/connect.ts";
import { showDemo } from "./panel/demo.ts";
import { showNotifications, toast } from "./panel/notifications.ts";
import { showOutputs } from "./panel/outputs.ts";
import { showPosture } from "./panel/posture.ts";
import { showRecord } from "./panel/record.ts";
import { showSensors } from "./panel/sensors.ts";
import { View } from "./scene/view.ts";
import { Headset } from "./xr/headset.ts";

function offerVr(headset: Headset): void {
  const button = byId<HTMLButtonElement>("enter-vr");
  const offer = () => void Headset.isAvailable().then((isAvailable) => (button.hidden = !isAvailable));
  navigator.xr?.addEventListener("devicechange", offer);
  offer();
  button.onclick = () => {
    button.disabled = true;
    headset
      .run()
      .catch((error) => toast(`VR did not start: ${errorMessage(error)}`, true))
      .finally(() => (button.disabled = false));
  };
}

function showBody(connection: Connection): void {
  const view = new View(byId<HTMLCanvasElement>("view"), connection);
  const ghost = byId<HTMLInputElement>("ghost");
  ghost.onchange = () => (view.showsGhost = ghost.checked);
  view.showsGhost = ghost.checked;
  showCharacterUpload(connection, view);
  offerVr(view.headset);
  Object.assign(window, { gaitcast: view }); // for the browser's console, and the tests
}

const connection = new Connection();
for (const show of [
  showConnectionState,
  showNotifications,
  showDemo,
  showSensors,
  showPosture,
  showConnect,
  showRecord,
  showOutputs,
])
  show(connection);
new Chart(connection);
try {
  showBody(connection);
} catch (error) {
  byId("view").replaceWith(
    createElement("p", "no-view", `The body cannot be drawn, but all else works. ${errorMessage(error)}`),
  );
  byId("character").parentElement!.hidden = true;
}
void connection.run();
