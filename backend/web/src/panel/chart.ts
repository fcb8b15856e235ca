/** The gait chart: the current state, cadence and speed, and a scrolling chart of the last seconds. */

import { byId, createElement, watchTheme, setText, displayName, themeColour } from "../dom.ts";
import type { Connection } from "../connection.ts";
import type { Frame, Gait } from "../wire.ts";

/** In the order of the phases: initial contact, four of stance, three of swing. */
const PHASE_COLOURS = ["#e0447c", "#0c6b73", "#12908c", "#3db8a6", "#93dcc6", "#fbdc94", "#f6b650", "#e58a2b"];
const PIXELS_PER_S = 130;
const HISTORY_S = 20;
const MAX_GAP_S = 0.5;
const READOUT_EVERY_S = 0.2;
const LABELS_PX = 44;
const STATE_LANE = { top: 0, height: 20 };
const LEG_LANES = [26, 68].map((top) => ({ top, height: 26 }));
const CONTACT_PX = 7;

type Lane = typeof STATE_LANE;
type Run<Value> = { value: Value; from: number; to: number };

/** Draws one lane for the animator's state, and one for each leg's phase and contact. */
export class Chart {
  #canvas = byId<HTMLCanvasElement>("chart");
  #context = this.#canvas.getContext("2d")!;
  #history: { time: number; gait: Gait }[] = [];
  #colours = new Map<string, string>();
  #theme: Record<string, string> = {};
  #font = `12px ${getComputedStyle(this.#canvas).fontFamily}`;
  #lastReadoutS = -Infinity;
  #isDrawScheduled = false;

  constructor(connection: Connection) {
    connection.on("setup", ({ phases }) => this.#reset(phases));
    connection.on("frame", (frame) => this.#addFrame(frame));
    watchTheme(() => {
      for (const name of ["text", "muted", "sunken", "accent-soft"]) this.#theme[name] = themeColour(name);
    });
  }

  #reset(phases: string[]): void {
    this.#history = [];
    this.#lastReadoutS = -Infinity;
    this.#colours = new Map(phases.map((phase, index) => [phase, PHASE_COLOURS[index]]));
    const entries = [...this.#colours].map(([phase, colour]) => {
      const entry = createElement("li", "", createElement("i", "dot"), displayName(phase));
      entry.style.setProperty("--colour", colour);
      return entry;
    });
    byId("legend").replaceChildren(...entries, createElement("li", "contact", createElement("i", "dot"), "Contact"));
  }

  #addFrame({ time, gait }: Frame): void {
    this.#history.push({ time, gait });
    while (this.#history[0].time < time - HISTORY_S) this.#history.shift();
    if (time - this.#lastReadoutS >= READOUT_EVERY_S) {
      this.#lastReadoutS = time;
      const where = gait.in_place_speed ? " in place" : gait.on_furniture ? " on furniture" : "";
      setText(byId("state"), displayName(gait.state) + where);
      setText(byId("cadence"), gait.cadence.toFixed(0));
      setText(byId("speed"), (gait.in_place_speed || gait.speed).toFixed(1));
    }
    if (!this.#isDrawScheduled) requestAnimationFrame(() => this.#draw());
    this.#isDrawScheduled = true;
  }

  #draw(): void {
    this.#isDrawScheduled = false;
    const [canvas, context, theme] = [this.#canvas, this.#context, this.#theme];
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) =>
      Math.round(size * devicePixelRatio),
    );
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
    Object.assign(context, { font: this.#font, textBaseline: "middle" });
    [STATE_LANE, ...LEG_LANES].forEach((lane, row) => {
      this.#fill(lane, LABELS_PX, canvas.clientWidth, theme.sunken);
      this.#drawText(lane, 0, ["State", "Left", "Right"][row], theme.muted);
    });
    for (const { value, from, to } of this.#runs((gait) => gait.state)) {
      this.#fill(STATE_LANE, from + 1, to, theme[value === "standing" ? "sunken" : "accent-soft"]);
      if (context.measureText(displayName(value)).width + 10 < to - from)
        this.#drawText(STATE_LANE, from + 6, displayName(value), theme.text);
    }
    LEG_LANES.forEach((lane, side) => {
      for (const { value, from, to } of this.#runs((gait) => gait.phases[side])) {
        this.#fill(lane, from, to, this.#colours.get(value) ?? theme.sunken);
      }
      for (const { value, from, to } of this.#runs((gait) => Math.round((gait.contacts[side] * CONTACT_PX) / 2))) {
        this.#fill({ top: lane.top + lane.height + 3, height: value }, from, to, theme.text);
      }
    });
  }

  /** Stretches of one value, in pixels. The newest frame is at the right edge. */
  #runs<Value>(pick: (gait: Gait) => Value): Run<Value>[] {
    const [history, right] = [this.#history, this.#canvas.clientWidth];
    const x = (time: number) => Math.max(Math.round(right + (time - history.at(-1)!.time) * PIXELS_PER_S), LABELS_PX);
    const runs: Run<Value>[] = [];
    for (let index = 1; index < history.length; index++) {
      const [before, now] = [history[index - 1], history[index]];
      const [value, from, to] = [pick(before.gait), x(before.time), x(now.time)];
      if (from === to || now.time - before.time > MAX_GAP_S) continue;
      const last = runs.at(-1);
      if (last?.value === value && last.to === from) last.to = to;
      else runs.push({ value, from, to });
    }
    return runs;
  }

  #fill({ top, height }: Lane, from: number, to: number, colour: string): void {
    this.#context.fillStyle = colour;
    this.#context.fillRect(from, top, to - from, height);
  }

  #drawText({ top, height }: Lane, x: number, text: string, colour: string): void {
    this.#context.fillStyle = colour;
    this.#context.fillText(text, x, top + height / 2 + 1);
  }
}
