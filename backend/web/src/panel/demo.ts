/** The demo's switches for simulated sensors. */

import { byId, createElement, displayName } from "../dom.ts";
import type { Connection } from "../connection.ts";

const both = (part: string) => [`left_${part}`, `right_${part}`];
const PRESETS: Record<string, string[]> = {
  Headset: ["head"],
  "+ Hands": ["head", ...both("hand")],
  "+ 3 IMUs": ["head", ...both("hand"), "pelvis", ...both("shin")],
  "IMUs only": ["pelvis", "chest", ...both("forearm"), ...both("shin")],
};
const PARTS = ["head", "chest", "pelvis", "upper_arm", "forearm", "hand", "thigh", "shin", "foot"];
const UNPAIRED_PARTS = 3; // the first of PARTS have no left and right
const SHORT_LABELS: Record<string, string | undefined> = { upper_arm: "Arm" };

export function showDemo(connection: Connection): void {
  const buttons = new Map<HTMLButtonElement, (activeSites: string[]) => boolean>();
  const button = (text: string, press: (isOn: boolean) => void, isOn: (activeSites: string[]) => boolean) => {
    const element = createElement("button", "", text);
    element.onclick = () => press(element.getAttribute("aria-pressed") === "true");
    buttons.set(element, isOn);
    return element;
  };
  const toggle = (site: string, text: string) => {
    const element = button(
      text,
      (isOn) => connection.command("wear", { site, on: !isOn }),
      (activeSites) => activeSites.includes(site),
    );
    element.setAttribute("aria-label", displayName(site));
    return element;
  };

  for (const [name, sites] of Object.entries(PRESETS)) {
    const isActive = (activeSites: string[]) =>
      activeSites.length === sites.length && sites.every((site) => activeSites.includes(site));
    byId("presets").append(button(name, () => connection.command("wear_only", { sites: sites.join(",") }), isActive));
  }
  for (const [index, part] of PARTS.entries()) {
    const [left, right] = both(part);
    const content =
      index < UNPAIRED_PARTS
        ? [toggle(part, displayName(part))]
        : [createElement("span", "", SHORT_LABELS[part] ?? displayName(part)), toggle(left, "L"), toggle(right, "R")];
    byId("site-switches").append(createElement("div", "part", ...content));
  }
  connection.on("status", ({ demo }) => {
    byId("demo").hidden = !demo;
    byId("ghost-key").hidden = !demo || !byId<HTMLInputElement>("ghost").checked;
    for (const [element, isOn] of buttons) element.setAttribute("aria-pressed", String(isOn(demo ?? [])));
  });
}
