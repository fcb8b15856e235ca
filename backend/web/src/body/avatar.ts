/** A 3D model that can be posed: the built-in mannequin, or an uploaded character. */

import type { Object3D, Vector3 } from "three";
import type { Pose } from "./pose.ts";

export interface Avatar {
  root: Object3D;
  head: Object3D;
  /** How far it travels for a metre of the wearer's. Less than 1 with short legs. */
  travelScale: number;
  /** Applies the pose. Returns its joints' positions in the scene, as a sparse array without those that it lacks. */
  setPose(pose: Pose, stepS: number): Vector3[];
  dispose(): void;
}
