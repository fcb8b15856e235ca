/** The built-in avatar, on the wearer's own skeleton. */

import {
  Bone,
  type BufferGeometry,
  type Color,
  Float32BufferAttribute,
  Group,
  type Material,
  MathUtils,
  MeshBasicMaterial,
  MeshLambertMaterial,
  MeshPhongMaterial,
  Skeleton as SkinSkeleton,
  SkinnedMesh,
  Uint16BufferAttribute,
  Vector3,
} from "three";
import { mergeGeometries } from "three/addons/utils/BufferGeometryUtils.js";
import type { Avatar } from "./avatar.ts";
import { HEAD, HIPS, type Pose, type Skeleton, UPPER_CHEST } from "./pose.ts";
import { coreParts, type Part, shellParts } from "./shapes.ts";

const TRUNK_BLEND = 0.04; // of stature, on each side of a joint

/** Skin weights of the trunk, which blend from each bone to the next around their joint. */
function trunkWeights(y: number, rest: Vector3[]): number[] {
  const above = (joint: number) =>
    joint === HIPS
      ? 1
      : joint > UPPER_CHEST
        ? 0
        : MathUtils.smoothstep(y, rest[joint].y - TRUNK_BLEND, rest[joint].y + TRUNK_BLEND);
  return [0, 1, 2, 3].map((joint) => above(joint) - above(joint + 1));
}

function skin(parts: Part[], rest: Vector3[]): BufferGeometry {
  for (const { joint, geometry, isTrunk } of parts) {
    const { position } = geometry.translate(...rest[joint].toArray()).attributes;
    const heights = Array.from({ length: position.count }, (_, vertex) => position.getY(vertex));
    const joints = heights.flatMap(() => (isTrunk ? [0, 1, 2, 3] : [joint, 0, 0, 0]));
    const weights = heights.flatMap((y) => (isTrunk ? trunkWeights(y, rest) : [1, 0, 0, 0]));
    geometry.setAttribute("skinIndex", new Uint16BufferAttribute(joints, 4));
    geometry.setAttribute("skinWeight", new Float32BufferAttribute(weights, 4));
  }
  return mergeGeometries(parts.map((part) => part.geometry));
}

export class Mannequin implements Avatar {
  readonly root = new Group();
  readonly head: Bone;
  readonly travelScale = 1;
  #bones: Bone[] = [];
  #meshes: SkinnedMesh<BufferGeometry, Material>[];

  /** With a `ghost` colour it is see-through. */
  constructor(skeleton: Skeleton, ghost?: Color) {
    skeleton.parents.forEach((parent, joint) => {
      const bone = (this.#bones[joint] = new Bone());
      bone.name = skeleton.names[joint];
      bone.position.copy(skeleton.offsetsM[joint]).divideScalar(skeleton.heightM);
      (this.#bones[parent] ?? this.root).add(bone);
    });
    this.head = this.#bones[HEAD];
    const rest = this.#bones.map((bone) => bone.getWorldPosition(new Vector3()));
    if (ghost) {
      // Depth first, so that only the nearest surface is tinted and the inside does not show.
      const whole = skin([...shellParts(), ...coreParts()], rest);
      const tint = new MeshLambertMaterial({ transparent: true, opacity: 0.36, depthWrite: false });
      tint.color = ghost;
      this.#meshes = [new MeshBasicMaterial({ colorWrite: false, transparent: true }), tint].map((material, pass) =>
        Object.assign(new SkinnedMesh(whole, material), { renderOrder: 1 + pass }),
      );
    } else {
      this.#meshes = [
        new SkinnedMesh(skin(shellParts(), rest), new MeshPhongMaterial({ color: 0xece8e1, specular: 0x333333 })),
        new SkinnedMesh(skin(coreParts(), rest), new MeshPhongMaterial({ color: 0x33404f, shininess: 60 })),
      ];
    }
    this.root.add(...this.#meshes).updateMatrixWorld();
    const skinSkeleton = new SkinSkeleton(this.#bones);
    for (const mesh of this.#meshes) {
      mesh.bind(skinSkeleton);
      mesh.castShadow = !ghost;
      mesh.frustumCulled = false; // its bounds stay where it was bound
    }
  }

  setPose({ skeleton, localRotations, positionsM }: Pose): Vector3[] {
    this.root.scale.setScalar(skeleton.heightM);
    this.#bones.forEach((bone, joint) => {
      bone.position.copy(joint === HIPS ? positionsM[HIPS] : skeleton.offsetsM[joint]).divideScalar(skeleton.heightM);
      bone.quaternion.copy(localRotations[joint]);
    });
    return positionsM;
  }

  dispose(): void {
    for (const { geometry, material, skeleton } of this.#meshes) {
      for (const resource of [geometry, material, skeleton]) resource.dispose();
    }
  }
}
