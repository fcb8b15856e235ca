/** Retargets one pose to a rig that the server has measured. A port of `retarget/solver.py`. */

import type { Quaternion, Vector3 } from "three";
import { FEET, HIPS, type Pose, SHINS, SIDES, type Skeleton, THIGHS } from "../body/pose.ts";
import type { Wxyz, Xyz } from "../wire.ts";
import { add, lerp, mul, quaternion, rotate, sub, vector } from "./maths.ts";
import { hipHeight, type Leg, plantFeet, sourceLegs } from "./planting.ts";

export interface Rig {
  /** The joints that it has, parents first. */
  joints: { joint: number; parent: number; position: Xyz; to_t_pose: Wxyz }[];
  feet: { heel: Xyz; ball: Xyz; toe_length: number }[];
}

/** Sparse arrays by joint index, in the rig's world and units. A bone's rotation is its delta times that at rest. */
export interface Posed {
  worldDeltas: Quaternion[];
  positions: Vector3[];
}

export class Retargeter {
  /** Rest positions, as a sparse array by joint index. */
  readonly rest: Vector3[] = [];
  #toTPose: Quaternion[] = [];
  #rig: Rig;
  #legs: Leg[];
  #hipsFromPelvis: Vector3;

  constructor(rig: Rig) {
    const rest = this.rest;
    for (const { joint, position, to_t_pose } of rig.joints) {
      rest[joint] = vector(position);
      this.#toTPose[joint] = quaternion(to_t_pose);
    }
    const pelvis = lerp(rest[THIGHS[0]], rest[THIGHS[1]], 0.5);
    this.#rig = rig;
    this.#hipsFromPelvis = sub(rest[HIPS], pelvis);
    this.#legs = SIDES.map((side) => ({
      hip: rotate(this.#toTPose[HIPS], sub(rest[THIGHS[side]], pelvis)),
      thigh: rest[THIGHS[side]].distanceTo(rest[SHINS[side]]),
      shin: rest[SHINS[side]].distanceTo(rest[FEET[side]]),
      heel: vector(rig.feet[side].heel),
      ball: vector(rig.feet[side].ball),
      toeLength: rig.feet[side].toe_length,
    }));
  }

  /** The rig's units for a metre of travel. */
  scale(source: Skeleton): number {
    return hipHeight(this.#legs) / hipHeight(sourceLegs(source.offsetsM));
  }

  pose(source: Pose): Posed {
    const worldRotations = [...source.worldRotations];
    const sourcePelvisM = lerp(source.positionsM[THIGHS[0]], source.positionsM[THIGHS[1]], 0.5);
    const pelvis = plantFeet(sourceLegs(source.skeleton.offsetsM), this.#legs, sourcePelvisM, worldRotations);
    const { worldDeltas, positions }: Posed = { worldDeltas: [], positions: [] };
    for (const { joint, parent } of this.#rig.joints) {
      worldDeltas[joint] = mul(worldRotations[joint], this.#toTPose[joint]);
      positions[joint] =
        joint === HIPS
          ? add(pelvis, rotate(worldDeltas[HIPS], this.#hipsFromPelvis))
          : add(positions[parent], rotate(worldDeltas[parent], sub(this.rest[joint], this.rest[parent])));
    }
    return { worldDeltas, positions };
  }
}
