/** The VMC and VRChat switches. */

import { byId } from "../dom.ts";
import type { Connection } from "../connection.ts";

export function showOutputs(connection: Connection): void {
  for (const name of ["vmc", "vrchat"]) {
    const [toggle, address] = [name, `${name}-to`].map((id) => byId<HTMLInputElement>(id));
    let shownTo: string | undefined;
    toggle.onchange = address.onchange = () =>
      connection.command(name, { on: toggle.checked, to: address.value.trim() });
    connection.on("status", ({ outputs }) => {
      const { on, to } = outputs[name];
      toggle.checked = on;
      // A refused address stays, to be corrected.
      if (to !== shownTo) address.value = shownTo = to;
    });
  }
}
