/** The 22-joint skeleton and a pose of it. Y is up; the T-pose faces +Z with its left at +X, as in three.js. */

import type { Quaternion, Vector3 } from "three";
import { add, mul, quaternion, rotate, vector } from "../retarget/maths.ts";
import type { Hello, WirePose } from "../wire.ts";

export const HIPS = 0;
export const SPINE = 1;
export const CHEST = 2;
export const UPPER_CHEST = 3;
export const NECK = 4;
export const HEAD = 5;

/** Left and right, which is the order of each pair below. */
export const SIDES = [0, 1];
const pair = (left: number) => [left, left + 4];
export const SHOULDERS = pair(6);
export const UPPER_ARMS = pair(7);
export const FOREARMS = pair(8);
export const HANDS = pair(9);
export const THIGHS = pair(14);
export const SHINS = pair(15);
export const FEET = pair(16);
export const TOES = pair(17);

export interface Skeleton {
  names: string[];
  parents: number[];
  offsetsM: Vector3[];
  heightM: number;
}

export interface Pose {
  skeleton: Skeleton;
  localRotations: Quaternion[];
  worldRotations: Quaternion[];
  positionsM: Vector3[];
}

export function skeletonOf(hello: Hello): Skeleton {
  return { names: hello.joints, parents: hello.parents, offsetsM: hello.offsets.map(vector), heightM: hello.height_m };
}

export function poseOf(skeleton: Skeleton, { hips, rotations }: WirePose): Pose {
  const localRotations = rotations.map(quaternion);
  const [worldRotations, positionsM] = [[localRotations[HIPS]], [vector(hips)]];
  skeleton.parents.forEach((parent, joint) => {
    if (parent < 0) return;
    worldRotations[joint] = mul(worldRotations[parent], localRotations[joint]);
    positionsM[joint] = add(positionsM[parent], rotate(worldRotations[parent], skeleton.offsetsM[joint]));
  });
  return { skeleton, localRotations, worldRotations, positionsM };
}
