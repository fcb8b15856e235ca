/** How to connect a sensor. */

import { encode } from "uqr";
import { byId, createElement } from "../dom.ts";
import type { Connection } from "../connection.ts";
import { serverUrl } from "../http.ts";

function drawQrCode(canvas: HTMLCanvasElement, text: string): void {
  const { size, data } = encode(text, { border: 4, ecc: "M" });
  const context = Object.assign(canvas, { width: size, height: size }).getContext("2d")!;
  data.forEach((row, y) =>
    row.forEach((isDark, x) => {
      context.fillStyle = isDark ? "#000" : "#fff";
      context.fillRect(x, y, 1, 1);
    }),
  );
}

export function showConnect(connection: Connection): void {
  connection.on("setup", ({ lan_url, inputs }) => {
    const phone = Object.assign(new URL(lan_url ?? serverUrl("/")), { pathname: "/phone" }).href;
    byId<HTMLAnchorElement>("phone-link").href = phone;
    Object.assign(byId("headset-link"), { href: lan_url ?? serverUrl("/"), textContent: lan_url ?? "this page" });
    byId("needs-lan").hidden = !!lan_url;
    byId("qr").hidden = byId("certificate").hidden = !lan_url;
    if (lan_url) drawQrCode(byId<HTMLCanvasElement>("qr"), phone);
    const entries = Object.entries(inputs).flatMap(([label, address]) => [
      createElement("dt", "", label),
      createElement("dd", "", createElement("code", "", address)),
    ]);
    byId("inputs").replaceChildren(...entries);
  });
  let wasIdle = false;
  connection.on("status", ({ sensors }) => {
    const isIdle = !Object.keys(sensors).length;
    if (isIdle !== wasIdle) byId<HTMLDetailsElement>("connect").open = wasIdle = isIdle;
  });
}
