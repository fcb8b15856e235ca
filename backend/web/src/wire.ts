/** The server's messages, as docs/live.md describes them. */

export type Xyz = [number, number, number];
export type Wxyz = [number, number, number, number];

export interface Hello {
  joints: string[];
  parents: number[];
  offsets: Xyz[];
  height_m: number;
}

export interface WirePose {
  hips: Xyz;
  rotations: Wxyz[];
}

export interface Gait {
  state: string;
  phases: [string, string];
  contacts: [number, number];
  speed: number;
  cadence: number;
  in_place_speed: number;
  on_furniture: boolean;
}

export interface Frame extends WirePose {
  time: number;
  gait: Gait;
  truth?: WirePose;
}

export interface Sensor {
  site: string | null;
  rate_hz: number;
  age_s: number;
  confidence: number;
  battery: number | null;
  tracked: boolean;
}

export interface Status {
  sensors: Record<string, Sensor>;
  instruction: string | null;
  problems: string[];
  recording: string | null;
  download: string | null;
  outputs: Record<string, { on: boolean; to: string }>;
  floor_m: number;
  demo: string[] | null;
  pinned_posture: string;
}

export interface Site {
  name: string;
  joint: number;
  unit_lever: Xyz;
}

/** What `/setup.json` holds. */
export interface Setup {
  sites: Site[];
  phases: string[];
  inputs: Record<string, string>;
  lan_url: string | null;
  max_character_bytes: number;
}

export interface Messages {
  hello: Hello;
  frame: Frame;
  status: Status;
  event: { event: string; side: string };
  note: { message: string; warning: boolean };
  error: { message: string };
}

export interface Sample {
  sensor: string;
  time: number;
  position?: Xyz;
  orientation?: Wxyz;
  acceleration?: Xyz;
  angular_velocity?: Xyz;
  grip?: boolean;
  battery?: number;
}

export const SILENT_AFTER_S = 1;
export const CALIBRATED_CONFIDENCE = 0.7;
