/** Uploads and loads a VRM or GLB character. The server finds its bones and rest pose, as `gaitcast export` does. */

import { type VRM, VRMLoaderPlugin, VRMUtils } from "@pixiv/three-vrm";
import { Group, Matrix4, Object3D, Vector3 } from "three";
import { MeshoptDecoder } from "three/addons/libs/meshopt_decoder.module.js";
import { type GLTF, GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { request } from "../http.ts";
import { scaled } from "../retarget/maths.ts";
import { Retargeter, type Rig } from "../retarget/solver.ts";
import type { Avatar } from "./avatar.ts";
import { HEAD, type Pose } from "./pose.ts";

const MAX_HEIGHT_RATIO = 1.1; // to the wearer's: scaled by its legs alone, a short-legged character would be a giant
const MAX_SPRING_STEP_S = 0.05;
const TELEPORT_M = 1;
const ONE = new Vector3(1, 1, 1);

/** What `gaitcast/live/web/character_upload.py` writes. */
interface Description {
  rig: Rig;
  height: number;
  links: { node: number; joint: number; carrier: number }[];
  rest: { node: number; matrix: number[] }[];
}

interface DrivenNode {
  node: Object3D;
  joint: number;
  /** The joint that moves the node's parent, or -1. */
  carrier: number;
  /** Both in the file's world, at rest. */
  rest: Matrix4;
  worldToParent: Matrix4;
}

function setLocalMatrix(node: Object3D, matrix: Matrix4): void {
  matrix.decompose(node.position, node.quaternion, node.scale);
}

/** A loaded glTF scene whose bones follow the retargeted pose. */
class Character implements Avatar {
  readonly root = new Group();
  readonly head: Object3D;
  travelScale = 1;
  #retargeter: Retargeter;
  #height: number;
  #driven: DrivenNode[];
  #vrm: VRM | undefined;
  #lastHips = new Vector3(Infinity, 0, 0);

  constructor(gltf: GLTF, nodes: Object3D[], description: Description) {
    this.#retargeter = new Retargeter(description.rig);
    this.#height = description.height;
    this.#vrm = (gltf.userData.vrm as VRM | null) ?? undefined;
    if (this.#vrm) this.#vrm.humanoid.autoUpdateHumanBones = false;
    for (const { node, matrix } of description.rest) setLocalMatrix(nodes[node], new Matrix4().fromArray(matrix));
    this.root.add(gltf.scene).updateMatrixWorld(true);
    this.root.traverse((node) => Object.assign(node, { castShadow: true, frustumCulled: false }));
    this.#driven = description.links.map(({ node, joint, carrier }) => ({
      node: nodes[node],
      joint,
      carrier,
      rest: nodes[node].matrixWorld.clone(),
      worldToParent: (nodes[node].parent ?? this.root).matrixWorld.clone().invert(),
    }));
    this.head = this.#driven.find(({ joint, carrier }) => joint === HEAD && carrier >= 0)?.node ?? new Object3D();
  }

  setPose(pose: Pose, stepS: number): Vector3[] {
    const unitsPerM = this.#retargeter.scale(pose.skeleton);
    const size = Math.min(1 / unitsPerM, (MAX_HEIGHT_RATIO * pose.skeleton.heightM) / Math.max(this.#height, 1e-9));
    this.travelScale = size * unitsPerM;
    this.root.scale.setScalar(size);
    const { worldDeltas, positions } = this.#retargeter.pose(pose);
    // For each joint, the world transform from its rest pose to its current pose.
    const restToPose = this.#retargeter.rest.map((rest, joint) =>
      new Matrix4()
        .compose(positions[joint], worldDeltas[joint], ONE)
        .multiply(new Matrix4().makeTranslation(scaled(rest, -1))),
    );
    for (const { node, joint, carrier, rest, worldToParent } of this.#driven) {
      const localMatrix = worldToParent.clone();
      if (carrier >= 0) localMatrix.multiply(restToPose[carrier].clone().invert());
      setLocalMatrix(node, localMatrix.multiply(restToPose[joint]).multiply(rest));
    }
    if (this.#vrm) {
      this.root.updateMatrixWorld(true);
      // After a teleport, hair and skirts would be flung after the body.
      if (this.#lastHips.distanceTo(pose.positionsM[0]) > TELEPORT_M) this.#vrm.springBoneManager?.reset();
      this.#lastHips = pose.positionsM[0];
      this.#vrm.update(Math.min(stepS, MAX_SPRING_STEP_S));
    }
    return positions.map((position) => scaled(position, size));
  }

  dispose(): void {
    VRMUtils.deepDispose(this.root);
  }
}

async function parse(bytes: ArrayBuffer): Promise<GLTF> {
  const loader = () => new GLTFLoader().setMeshoptDecoder(MeshoptDecoder);
  try {
    return await loader()
      .register((parser) => new VRMLoaderPlugin(parser))
      .parseAsync(bytes, "");
  } catch {
    // A VRM that three-vrm refuses is still a glTF, without its toon shading and springs.
    return await loader()
      .parseAsync(bytes, "")
      .catch((error: unknown) => {
        const needsDecoder = /DRACOLoader|KTX2Loader/.test(String(error));
        throw needsDecoder ? new Error("is compressed with Draco or KTX2; export it without") : error;
      });
  }
}

export async function loadCharacter(file: File): Promise<Avatar> {
  const description = (await (await request("/character", { method: "POST", body: file })).json()) as Description;
  const gltf = await parse(await file.arrayBuffer());
  return new Character(gltf, (await gltf.parser.getDependencies("node")) as Object3D[], description);
}
