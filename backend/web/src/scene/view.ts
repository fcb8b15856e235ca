/** The 3D view: the avatar, its sensors and footprints, on a screen or in a headset. */

import { type Vector3 } from "three";
import type { Avatar } from "../body/avatar.ts";
import { Mannequin } from "../body/mannequin.ts";
import { HEAD, HIPS, type Pose, poseOf, type Skeleton, skeletonOf } from "../body/pose.ts";
import type { Connection } from "../connection.ts";
import { add, sub } from "../retarget/maths.ts";
import type { Frame, Site } from "../wire.ts";
import { Headset } from "../xr/headset.ts";
import { Mirror } from "../xr/mirror.ts";
import { Footprints } from "./footprints.ts";
import { Markers } from "./markers.ts";
import { Orbit } from "./orbit.ts";
import { Stage, themedColour } from "./stage.ts";

const GHOST_OFFSET_M = 1.0;
const FOCUS_HEIGHT = 0.47; // of stature
const HIDDEN_HEAD_SCALE = 1 / 1024; // a power of two, so that it is undone exactly

/** Keeps the latest frame from the server, and draws it at the display's rate. */
export class View {
  readonly stage: Stage;
  readonly orbit: Orbit;
  readonly headset: Headset;
  showsGhost = true;
  #canvas: HTMLCanvasElement;
  #footprints = new Footprints();
  #markers = new Markers();
  #mirror = new Mirror();
  #skeleton: Skeleton | undefined;
  #mannequin: Mannequin | undefined;
  #ghost: Mannequin | undefined;
  #character: Avatar | undefined;
  #latest: { frame: Frame; pose: Pose } | undefined;
  #drawnMs = 0;
  #size = "";

  constructor(canvas: HTMLCanvasElement, connection: Connection) {
    this.#canvas = canvas;
    this.stage = new Stage(canvas);
    this.orbit = new Orbit(canvas);
    this.headset = new Headset(this.stage.renderer, connection, () => this.#mirror.reset());
    this.stage.scene.add(this.#footprints.root, this.#markers.root, this.#mirror.root, this.headset.root);
    let sites: Site[] = [];
    connection.on("setup", (setup) => {
      sites = setup.sites;
      this.#footprints.clear();
    });
    connection.on("hello", (hello) => this.#setSkeleton(skeletonOf(hello)));
    connection.on("frame", (frame) => this.#onFrame(frame));
    connection.on("status", ({ sensors, instruction }) => {
      this.#markers.setSensors(sites, Object.values(sensors));
      this.#mirror.showMessage(instruction ?? "");
    });
    connection.on("state", (state) => this.#mirror.showMessage(state === "live" ? "" : "Reconnecting to the server"));
    this.stage.renderer.setAnimationLoop((timeMs, xrFrame?: XRFrame) => this.#draw(timeMs, xrFrame));
  }

  /** Without a character, the mannequin is shown. */
  setCharacter(character?: Avatar): void {
    this.#character?.root.removeFromParent();
    this.#character?.dispose();
    this.#character = character;
    if (character) this.stage.scene.add(Object.assign(character.root, { name: "character" }));
  }

  #setSkeleton(skeleton: Skeleton): void {
    this.#skeleton = skeleton;
    if (this.#mannequin) return;
    this.#mannequin = new Mannequin(skeleton);
    this.#mannequin.root.name = "mannequin";
    this.stage.scene.add(this.#mannequin.root);
  }

  #onFrame(frame: Frame): void {
    if (!this.#skeleton) return;
    this.#latest = { frame, pose: poseOf(this.#skeleton, frame) };
    this.#footprints.update(frame, this.#latest.pose);
  }

  #draw(timeMs: number, xrFrame?: XRFrame): void {
    const stepS = Math.max(timeMs - this.#drawnMs, 0) / 1000;
    this.#drawnMs = timeMs;
    if (xrFrame) this.headset.send(xrFrame, timeMs);
    else this.#resize();
    const avatar = this.#character ?? this.#mannequin;
    if (this.#mannequin) this.#mannequin.root.visible = !!this.#latest && !this.#character;
    this.#markers.root.visible = !xrFrame;
    this.#mirror.root.visible = !!xrFrame;
    if (avatar && this.#latest) {
      const { frame, pose } = this.#latest;
      const joints = avatar.setPose(pose, stepS);
      const hasGhost = this.#showGhost(frame, pose, joints[HIPS], !xrFrame && this.showsGhost);
      // In a headset, a character of any proportions must stay under the wearer's eyes.
      avatar.root.position
        .copy(sub(pose.positionsM[HEAD], joints[HEAD]))
        .setY(0)
        .multiplyScalar(xrFrame ? 1 : 0);
      this.#footprints.root.scale.setScalar(xrFrame ? 1 : avatar.travelScale);
      this.stage.centre(add(joints[HIPS], avatar.root.position), xrFrame ? 0 : this.orbit.azimuthRad);
      if (xrFrame) {
        this.#mirror.reflect(avatar.root, this.headset.head, stepS);
      } else {
        const focus = add(joints[HIPS], this.orbit.right, hasGhost ? GHOST_OFFSET_M / 2 : 0);
        this.orbit.follow(focus.setY(FOCUS_HEIGHT * pose.skeleton.heightM), pose.worldRotations[HIPS], stepS);
        this.#markers.place(pose, joints, avatar.travelScale, this.orbit.camera.quaternion);
      }
    }
    // The wearer would be looking at the inside of the head. The mirror has its copy by now.
    const headScale = xrFrame ? HIDDEN_HEAD_SCALE : 1;
    avatar?.head.scale.multiplyScalar(headScale);
    this.stage.renderer.render(this.stage.scene, xrFrame ? this.headset.camera : this.orbit.camera);
    avatar?.head.scale.divideScalar(headScale);
  }

  /** Beside the body, wherever that has drifted to. */
  #showGhost({ truth }: Frame, { skeleton }: Pose, hips: Vector3, isWanted: boolean): boolean {
    if (this.#ghost) this.#ghost.root.visible = false;
    if (!truth || !isWanted) return false;
    if (!this.#ghost) {
      this.#ghost = new Mannequin(skeleton, themedColour("ghost"));
      this.stage.scene.add(Object.assign(this.#ghost.root, { name: "ghost" }));
    }
    const [trueHips] = this.#ghost.setPose(poseOf(skeleton, truth));
    this.#ghost.root.position.copy(add(sub(hips, trueHips), this.orbit.right, GHOST_OFFSET_M)).setY(0);
    return (this.#ghost.root.visible = true);
  }

  #resize(): void {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const size = `${width} ${height} ${devicePixelRatio}`;
    if (size === this.#size || !width || !height || this.stage.renderer.xr.isPresenting) return;
    this.#size = size;
    this.stage.renderer.setDrawingBufferSize(width, height, Math.min(devicePixelRatio, 2));
    this.orbit.fit(width / height);
  }
}
