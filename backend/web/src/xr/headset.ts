/** A WebXR session as a sensor: the head and both grips go to the server. */

import { Group, Matrix4, Object3D, PerspectiveCamera, Quaternion, Vector3, type WebGLRenderer } from "three";
import type { Connection } from "../connection.ts";
import { heading } from "../retarget/maths.ts";

// WebXR faces -Z and we face +Z, which goes for its space and for each device's own axes.
const HALF_TURN = new Matrix4().makeRotationY(Math.PI);
const MAX_FRAME_GAP_S = 0.1;

/** The part of a pose that recentring changes: where it is on the floor, and which way it faces. */
function onFloor(pose: Matrix4): Matrix4 {
  const facing = heading(new Quaternion().setFromRotationMatrix(pose));
  return new Matrix4()
    .makeRotationFromQuaternion(facing)
    .setPosition(new Vector3().setFromMatrixPosition(pose).setY(0));
}

/** Runs the session, and keeps the space that the server sees fixed when the wearer recentres. */
export class Headset {
  /** The session's space in the scene. */
  readonly root = new Group();
  readonly camera = new PerspectiveCamera(70, 1, 0.05, 60);
  /** The latest pose of the head, in the scene. */
  readonly head = new Object3D();
  #renderer: WebGLRenderer;
  #connection: Connection;
  #onRecentre: () => void;
  /** From the session's space to the one that the server knows, which recentring must not move. */
  #origin = HALF_TURN.clone();
  #floorM = 0;
  #last: { viewer: Matrix4; timeS: number; displacement: Vector3 } | undefined;
  #hasLostOrigin = false;
  #measured = new Set<string>(); // sensors that have had a position that was not called emulated

  constructor(renderer: WebGLRenderer, connection: Connection, onRecentre: () => void) {
    [this.#renderer, this.#connection, this.#onRecentre] = [renderer, connection, onRecentre];
    renderer.xr.enabled = true;
    renderer.xr.setReferenceSpaceType("local-floor");
    this.root.add(this.camera);
    connection.on("status", ({ floor_m }) => (this.#floorM = floor_m));
  }

  static async isAvailable(): Promise<boolean> {
    return (await navigator.xr?.isSessionSupported("immersive-vr").catch(() => false)) ?? false;
  }

  /** Call it from a click. It resolves when the session has ended. */
  async run(): Promise<void> {
    const features = { requiredFeatures: ["local-floor"], optionalFeatures: ["hand-tracking"] };
    const session = await navigator.xr!.requestSession("immersive-vr", features);
    const ended = new Promise((resolve) => session.addEventListener("end", resolve));
    this.#origin.copy(HALF_TURN);
    this.#last = undefined;
    this.#measured.clear();
    try {
      await this.#renderer.xr.setSession(session);
    } catch (error) {
      await session.end();
      throw error;
    }
    this.#renderer.xr.getReferenceSpace()?.addEventListener("reset", ({ transform }) => {
      if (transform) this.#origin.multiply(new Matrix4().fromArray(transform.matrix));
      else this.#hasLostOrigin = true;
      this.#onRecentre();
    });
    this.#onRecentre();
    await ended;
  }

  /** A pose that is lost is not sent, and the tracker carries on without it. */
  send(frame: XRFrame, timeMs: number): void {
    const space = this.#renderer.xr.getReferenceSpace();
    if (!space) return;
    const timeS = timeMs / 1000;
    const viewer = this.#tracked("head", frame.getViewerPose(space));
    if (viewer) {
      this.#recoverOrigin(viewer, timeS);
      this.#sendPose("head", viewer, timeS).decompose(this.head.position, this.head.quaternion, this.head.scale);
    }
    if (this.#hasLostOrigin) return; // only the head can tell where the hands now are
    const sides = new Set<XRHandedness>(["left", "right"]); // a side may have both a controller and a bare hand
    for (const { gripSpace, handedness } of frame.session.inputSources) {
      const grip = gripSpace && this.#tracked(handedness, frame.getPose(gripSpace, space));
      if (grip && sides.delete(handedness)) this.#sendPose(`${handedness}_hand`, grip, timeS);
    }
    this.#origin.decompose(this.root.position, this.root.quaternion, this.root.scale);
    this.root.position.y -= this.#floorM;
  }

  /** A guessed position would drag the body along. Some runtimes call all of theirs emulated, which says nothing. */
  #tracked(sensor: string, pose: XRPose | null | undefined): Matrix4 | undefined {
    if (!pose || (pose.emulatedPosition && this.#measured.has(sensor))) return undefined;
    if (!pose.emulatedPosition) this.#measured.add(sensor);
    return new Matrix4().fromArray(pose.transform.matrix);
  }

  /** Some browsers do not say how far they recentred. Then the head is taken to have carried on as it went. */
  #recoverOrigin(viewer: Matrix4, timeS: number): void {
    const last = this.#last;
    if (this.#hasLostOrigin && last) {
      const heightM = new Vector3().setFromMatrixPosition(this.#origin).y;
      const extrapolated = new Matrix4().makeTranslation(last.displacement.x, heightM, last.displacement.z);
      this.#origin.copy(extrapolated.multiply(onFloor(last.viewer)).multiply(onFloor(viewer).invert()));
    }
    this.#hasLostOrigin = false;
    const now = this.#origin.clone().multiply(viewer);
    const displacement = new Vector3();
    if (last && timeS - last.timeS < MAX_FRAME_GAP_S) {
      displacement.setFromMatrixPosition(now).sub(new Vector3().setFromMatrixPosition(last.viewer)).setY(0);
    }
    this.#last = { viewer: now, timeS, displacement };
  }

  #sendPose(sensor: string, pose: Matrix4, time: number): Matrix4 {
    const inServerSpace = this.#origin.clone().multiply(pose).multiply(HALF_TURN);
    const { w, x, y, z } = new Quaternion().setFromRotationMatrix(inServerSpace);
    const position = new Vector3().setFromMatrixPosition(inServerSpace).toArray();
    this.#connection.sample({ sensor, time, position, orientation: [w, x, y, z], grip: sensor !== "head" });
    return inServerSpace;
  }
}
