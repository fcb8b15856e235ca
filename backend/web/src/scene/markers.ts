/** A dot on the body for each sensor that is live. It shows through the body, whatever the character's shape. */

import { CircleGeometry, Group, Mesh, MeshBasicMaterial, type Quaternion, type Vector3 } from "three";
import type { Pose } from "../body/pose.ts";
import { add, rotate, vector } from "../retarget/maths.ts";
import { SILENT_AFTER_S, type Sensor, type Site } from "../wire.ts";
import { themedColour } from "./stage.ts";

const RADIUS_M = 0.032;

function markerMaterial(colour: string): MeshBasicMaterial {
  const material = new MeshBasicMaterial({ depthTest: false, transparent: true });
  material.color = themedColour(colour);
  return material;
}

export class Markers {
  readonly root = new Group();
  #disc = new CircleGeometry(RADIUS_M, 20);
  #materials = { rim: markerMaterial("surface"), tracked: markerMaterial("tracked"), imu: markerMaterial("imu") };
  #activeSites: Site[] = [];

  constructor() {
    this.root.name = "markers";
  }

  setSensors(sites: Site[], sensors: Sensor[]): void {
    const live = new Map(sensors.filter(({ age_s }) => age_s < SILENT_AFTER_S).map((sensor) => [sensor.site, sensor]));
    this.#activeSites = sites.filter(({ name }) => live.has(name));
    this.root.clear();
    for (const { name } of this.#activeSites) {
      const rim = new Mesh(this.#disc, this.#materials.rim);
      const dot = new Mesh(this.#disc, live.get(name)?.tracked ? this.#materials.tracked : this.#materials.imu);
      dot.scale.setScalar(0.74);
      [rim.name, rim.renderOrder, dot.renderOrder] = [name, 3, 4];
      this.root.add(rim.add(dot));
    }
  }

  /** `joints` are the avatar's joint positions, as a sparse array. */
  place(pose: Pose, joints: Vector3[], travelScale: number, facing: Quaternion): void {
    this.#activeSites.forEach(({ joint, unit_lever }, index) => {
      let ancestor = joint;
      while (!joints[ancestor]) ancestor = pose.skeleton.parents[ancestor];
      const marker = this.root.children[index];
      const lever = rotate(pose.worldRotations[joint], vector(unit_lever));
      marker.position.copy(add(joints[ancestor], lever, pose.skeleton.heightM * travelScale));
      marker.quaternion.copy(facing);
    });
  }
}
