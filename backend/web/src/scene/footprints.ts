/** A mark on the floor wherever a foot lands. */

import { DoubleSide, Group, Mesh, MeshBasicMaterial, Shape, ShapeGeometry } from "three";
import { FEET, type Pose, SIDES } from "../body/pose.ts";
import { heading } from "../retarget/maths.ts";
import type { Frame } from "../wire.ts";
import { themedColour } from "./stage.ts";

const MAX_FOOTPRINTS = 40;
const FADE_S = 14;
// Hysteresis on a foot's contact value.
const LIFTED_CONTACT = 0.3;
const PLANTED_CONTACT = 0.6;
const SETTLE_S = 0.2; // a foot lands on its heel, and the print moves with it until it lies flat

type Footprint = Mesh<ShapeGeometry, MeshBasicMaterial>;

/** A left sole, in fractions of stature from below the ankle. */
function sole(): ShapeGeometry {
  const heel = new Shape().absellipse(0, -0.01, 0.019, 0.024, 0, 2 * Math.PI);
  const front = new Shape()
    .moveTo(-0.014, 0.024)
    .bezierCurveTo(-0.034, 0.06, -0.03, 0.108, -0.007, 0.108)
    .bezierCurveTo(0.024, 0.108, 0.036, 0.062, 0.02, 0.022)
    .closePath();
  return new ShapeGeometry([heel, front]).scale(1, -1, 1).rotateX(-Math.PI / 2);
}

export class Footprints {
  readonly root = new Group();
  #sole = sole();
  #colour = themedColour("accent");
  #landedS = new Map<Footprint, number>(); // oldest first
  #planted: (Footprint | undefined)[] = [];

  constructor() {
    this.root.name = "footprints";
  }

  clear(): void {
    for (const footprint of this.#landedS.keys()) this.#remove(footprint);
    this.#planted = [];
  }

  /** For every frame, drawn or not. */
  update({ time, gait }: Frame, pose: Pose): void {
    for (const side of SIDES) {
      if (gait.contacts[side] < LIFTED_CONTACT) this.#planted[side] = undefined;
      else if (gait.contacts[side] > PLANTED_CONTACT && gait.phases[side] !== "none")
        this.#planted[side] ??= this.#add(side, time);
      const footprint = this.#planted[side];
      if (footprint && time - (this.#landedS.get(footprint) ?? 0) < SETTLE_S) {
        footprint.position.copy(pose.positionsM[FEET[side]]).setY(0.002);
        footprint.quaternion.copy(heading(pose.worldRotations[FEET[side]]));
        footprint.scale.set(side ? -1 : 1, 1, 1).multiplyScalar(pose.skeleton.heightM);
      }
    }
    for (const [footprint, landedS] of this.#landedS) {
      footprint.material.opacity = 0.7 * (1 - (time - landedS) / FADE_S);
      if (footprint.material.opacity <= 0 || this.#landedS.size > MAX_FOOTPRINTS) this.#remove(footprint);
    }
  }

  #add(side: number, timeS: number): Footprint {
    const footprint = new Mesh(
      this.#sole,
      new MeshBasicMaterial({ transparent: true, depthWrite: false, side: DoubleSide }),
    );
    footprint.material.color = this.#colour;
    footprint.name = side ? "right" : "left";
    this.#landedS.set(footprint, timeS);
    this.root.add(footprint);
    return footprint;
  }

  #remove(footprint: Footprint): void {
    footprint.removeFromParent().material.dispose();
    this.#landedS.delete(footprint);
  }
}
