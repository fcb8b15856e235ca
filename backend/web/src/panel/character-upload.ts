/** Character upload, by drag and drop or from the file picker. */

import { byId, errorMessage, setText } from "../dom.ts";
import type { Connection } from "../connection.ts";
import type { View } from "../scene/view.ts";
import { toast } from "./notifications.ts";

export function showCharacterUpload(connection: Connection, view: View): void {
  const [caption, picker] = [byId("character"), byId<HTMLInputElement>("file")];
  const placeholder = caption.textContent;
  let maxBytes = Infinity;
  let latestId = 0;
  let currentName = placeholder;
  connection.on("setup", (setup) => (maxBytes = setup.max_character_bytes));

  async function upload(file: File | undefined): Promise<void> {
    if (!file) return;
    const id = ++latestId; // of two files, the later one wins, whichever loads first
    setText(caption, `Loading ${file.name}…`);
    try {
      if (file.size > maxBytes) throw new Error(`is over ${maxBytes >> 20} MB`);
      toast(`Loading ${file.name}…`);
      const character = await (await import("../body/character.ts")).loadCharacter(file);
      if (id !== latestId) return character.dispose();
      view.setCharacter(character);
      currentName = file.name;
      byId("mannequin").hidden = false;
    } catch (error) {
      toast(`${file.name}: ${errorMessage(error)}`, true);
    }
    if (id === latestId) setText(caption, currentName);
  }

  byId("choose").onclick = () => picker.click();
  picker.onchange = () => {
    void upload(picker.files?.[0]);
    picker.value = "";
  };
  byId("mannequin").onclick = () => {
    latestId++;
    view.setCharacter();
    setText(caption, (currentName = placeholder));
    byId("mannequin").hidden = true;
    byId("choose").focus();
  };
  for (const kind of ["dragover", "dragleave", "drop"] as const) {
    addEventListener(kind, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", kind === "dragover");
      if (kind === "drop") void upload(event.dataTransfer.files[0]);
    });
  }
}
