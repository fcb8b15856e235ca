/** three.js's vectors and quaternions as values: nothing here changes its arguments. */

import { Quaternion, Vector3 } from "three";
import type { Wxyz, Xyz } from "../wire.ts";

export const LEFT = new Vector3(1, 0, 0);
export const UP = new Vector3(0, 1, 0);
export const DOWN = new Vector3(0, -1, 0);
export const FORWARD = new Vector3(0, 0, 1);

export const vector = (values: Xyz) => new Vector3(...values);
export const quaternion = ([w, x, y, z]: Wxyz) => new Quaternion(x, y, z, w).normalize();
export const add = (a: Vector3, b: Vector3, factor = 1) => a.clone().addScaledVector(b, factor);
export const sub = (a: Vector3, b: Vector3) => a.clone().sub(b);
export const scaled = (a: Vector3, factor: number) => a.clone().multiplyScalar(factor);
export const lerp = (a: Vector3, b: Vector3, fraction: number) => a.clone().lerp(b, fraction);
export const unit = (a: Vector3) => a.clone().normalize();
export const rotate = (q: Quaternion, a: Vector3) => a.clone().applyQuaternion(q);
/** The rotation `b`, then `a`. */
export const mul = (a: Quaternion, b: Quaternion) => a.clone().multiply(b);
export const about = (unitAxis: Vector3, angleRad: number) => new Quaternion().setFromAxisAngle(unitAxis, angleRad);
/** The twist about the vertical, which survives looking down. */
export const heading = (q: Quaternion) => about(UP, 2 * Math.atan2(q.y, q.w));

export function nlerp(a: Quaternion, b: Quaternion, fraction: number): Quaternion {
  const mix = (from: number, to: number) => from * (1 - fraction) + to * (a.dot(b) < 0 ? -fraction : fraction);
  return new Quaternion(mix(a.x, b.x), mix(a.y, b.y), mix(a.z, b.z), mix(a.w, b.w)).normalize();
}
