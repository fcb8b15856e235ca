/** The renderer, the light and the floor. */

import {
  Color,
  DirectionalLight,
  Group,
  HemisphereLight,
  Mesh,
  PlaneGeometry,
  Scene,
  ShadowMaterial,
  type Vector3,
  WebGLRenderer,
} from "three";
import { watchTheme, themeColour } from "../dom.ts";
import { makeFloor } from "./floor.ts";

const SHADOW_REACH_M = 1.6;

/** A colour of the style sheet, kept up to date. */
export function themedColour(name: string): Color {
  const colour = new Color();
  watchTheme(() => colour.set(themeColour(name)));
  return colour;
}

function makeSun(): DirectionalLight {
  const sun = new DirectionalLight(0xfff8ee, 2.1);
  const reach = SHADOW_REACH_M;
  sun.position.set(2.2, 5.8, 3);
  sun.target.position.set(0, 0.8, 0);
  sun.castShadow = true;
  sun.shadow.radius = 2.5;
  Object.assign(sun.shadow.camera, { left: -reach, right: reach, top: reach, bottom: -reach, near: 1, far: 12 });
  return sun;
}

export class Stage {
  readonly scene = new Scene();
  readonly renderer: WebGLRenderer;
  /** Moves with the body. The viewer is at its +Z. */
  #lightsAndFloor = new Group();

  /** Throws where there is no WebGL. */
  constructor(canvas: HTMLCanvasElement) {
    this.renderer = new WebGLRenderer({ canvas, antialias: true });
    this.renderer.shadowMap.enabled = true;
    this.scene.background = themedColour("sky");
    const shadowCatcher = new Mesh(
      new PlaneGeometry(6, 6).rotateX(-Math.PI / 2),
      new ShadowMaterial({ opacity: 0.22, depthWrite: false }),
    );
    Object.assign(shadowCatcher, { receiveShadow: true, renderOrder: -1 });
    const [sun, rim] = [makeSun(), new DirectionalLight(0xcfe0ff, 0.9)];
    rim.position.set(-3, 2, -1.5);
    rim.target = sun.target;
    this.#lightsAndFloor.add(sun, sun.target, rim, makeFloor(themedColour("grid")), shadowCatcher);
    this.scene.add(new HemisphereLight(0xffffff, 0x7d8594, 1.5), this.#lightsAndFloor);
  }

  /** Lights the side that is seen from `azimuthRad`. */
  centre({ x, z }: Vector3, azimuthRad: number): void {
    this.#lightsAndFloor.position.set(x, 0, z);
    this.#lightsAndFloor.rotation.y = azimuthRad;
  }
}
