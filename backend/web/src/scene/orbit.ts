/** A camera that follows the body, and is turned by pointer or keyboard. */

import { MathUtils, PerspectiveCamera, type Quaternion, Spherical, Vector3 } from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { UP } from "../retarget/maths.ts";

const FOV_DEG = 32;
const FOLLOW_RATE_HZ = 9;
const SNAP_DISTANCE_M = 3; // beyond this, the camera cuts to the body
const SWING_PER_M = 0.5; // the fraction of its lag in heading that the camera makes up per metre travelled
/** Turn, tilt and zoom. */
const KEYS: Record<string, [number, number, number] | undefined> = {
  ArrowLeft: [-0.15, 0, 1],
  ArrowRight: [0.15, 0, 1],
  ArrowUp: [0, -0.08, 1],
  ArrowDown: [0, 0.08, 1],
  "+": [0, 0, 0.9],
  "=": [0, 0, 0.9],
  "-": [0, 0, 1.1],
};

export class Orbit {
  readonly camera = new PerspectiveCamera(FOV_DEG, 1, 0.1, 60);
  #controls: OrbitControls;
  #headingRad = 0; // of the body, as far as the camera has swung with it
  #swings = !matchMedia("(prefers-reduced-motion: reduce)").matches;

  constructor(canvas: HTMLCanvasElement) {
    this.camera.position.set(-2.3, 1.8, 3.1);
    this.#controls = new OrbitControls(this.camera, canvas);
    Object.assign(this.#controls, { enablePan: false, minDistance: 1.2, maxDistance: 9, maxPolarAngle: 1.62 });
    this.#controls.target.set(0, 0.82, 0);
    canvas.style.touchAction = "pan-y"; // on a phone, the page must still scroll
    canvas.addEventListener("keydown", (event) => this.#onKey(event));
  }

  /** Across the view, to its right. */
  get right(): Vector3 {
    return new Vector3(1, 0, 0).applyQuaternion(this.camera.quaternion);
  }

  get azimuthRad(): number {
    return this.#controls.getAzimuthalAngle();
  }

  fit(aspect: number): void {
    this.camera.aspect = aspect;
    this.camera.fov = MathUtils.clamp(FOV_DEG / aspect, FOV_DEG, 60);
    this.camera.updateProjectionMatrix();
  }

  /** It swings round with a body that travels, but lets one that stands turn in front of it. */
  follow(pointM: Vector3, facing: Quaternion, stepS: number): void {
    const shift = pointM.clone().sub(this.#controls.target);
    if (shift.length() < SNAP_DISTANCE_M) shift.multiplyScalar(1 - Math.exp(-FOLLOW_RATE_HZ * stepS));
    this.#controls.target.add(shift);
    this.camera.position.add(shift);
    if (this.#swings) {
      const lagRad = 2 * Math.atan2(facing.y, facing.w) - this.#headingRad;
      const turnRad = Math.atan2(Math.sin(lagRad), Math.cos(lagRad)) * Math.min(SWING_PER_M * shift.length(), 1);
      this.#headingRad += turnRad;
      this.camera.position.sub(this.#controls.target).applyAxisAngle(UP, turnRad).add(this.#controls.target);
    }
    this.#controls.update();
  }

  #onKey(event: KeyboardEvent): void {
    const change = KEYS[event.key];
    if (!change || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    const { position } = this.camera;
    const { radius, phi, theta } = new Spherical().setFromVector3(position.sub(this.#controls.target));
    position.setFromSphericalCoords(radius * change[2], Math.max(phi + change[1], 0.05), theta + change[0]);
    position.add(this.#controls.target);
  }
}
