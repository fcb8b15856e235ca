/** The list of sensors, and their calibration. */

import { byId, createElement, sensorSummary, setText, displayName } from "../dom.ts";
import type { Connection } from "../connection.ts";
import { CALIBRATED_CONFIDENCE, type Sensor, SILENT_AFTER_S, type Site } from "../wire.ts";

const AUTO = "auto";

class SensorRow {
  readonly element: HTMLLIElement;
  #summary = createElement("small");
  #siteSelect = createElement("select");
  #site: string | undefined;

  constructor(name: string, sites: Site[], connection: Connection) {
    this.#siteSelect.append(
      new Option("Find by walking", AUTO),
      ...sites.map((site) => new Option(displayName(site.name), site.name)),
    );
    this.#siteSelect.setAttribute("aria-label", `Site of ${name}`);
    this.#siteSelect.onchange = () => connection.command("assign", { sensor: name, site: this.#siteSelect.value });
    this.#siteSelect.onblur = () => (this.#site = undefined);
    this.#summary.title = "Rate, age of the latest sample, confidence in the calibration, and battery";
    const title = Object.assign(createElement("b", "", createElement("i", "dot"), name), { title: name });
    this.element = createElement("li", "", title, this.#siteSelect, this.#summary);
  }

  show(sensor: Sensor): void {
    // Only on a change, or it would undo a choice that is being made.
    if (this.#site !== (sensor.site ?? AUTO)) this.#siteSelect.value = this.#site = sensor.site ?? AUTO;
    setText(this.#summary, sensorSummary(sensor));
    this.element.classList.toggle("silent", sensor.age_s > SILENT_AFTER_S);
    this.element.classList.toggle("uncalibrated", sensor.confidence < CALIBRATED_CONFIDENCE);
  }
}

export function showSensors(connection: Connection): void {
  const rows = new Map<string, SensorRow>();
  let sites: Site[] = [];
  connection.on("setup", (setup) => (sites = setup.sites));
  connection.on("status", ({ sensors, demo }) => {
    // A simulated sensor that was switched off is not a fault.
    const isOff = (name: string, { age_s }: Sensor) =>
      demo && !demo.includes(name) && age_s > SILENT_AFTER_S && sites.some((site) => site.name === name);
    const shown = new Map(Object.entries(sensors).filter((entry) => !isOff(...entry)));
    for (const [name, row] of rows) if (!shown.has(name) && rows.delete(name)) row.element.remove();
    for (const [name, sensor] of shown) {
      const row = rows.get(name) ?? new SensorRow(name, sites, connection);
      if (!rows.has(name)) byId("sensors").append(row.element);
      rows.set(name, row);
      row.show(sensor);
    }
    byId("no-sensor").hidden = rows.size > 0;
    byId("calibration").hidden = !rows.size;
  });
  byId("calibrate").onclick = () =>
    connection.command("calibrate", { posture: byId<HTMLSelectElement>("posture").value });
  byId("reset-heading").onclick = () => connection.command("reset_heading");
}
