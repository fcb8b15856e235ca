/** A mirror for the wearer. It holds a reflected copy of the avatar, which costs less than drawing the scene again. */

import {
  BoxGeometry,
  CanvasTexture,
  Group,
  MathUtils,
  Matrix4,
  Mesh,
  MeshBasicMaterial,
  type Object3D,
  PlaneGeometry,
  SRGBColorSpace,
} from "three";
import { clone } from "three/addons/utils/SkeletonUtils.js";
import { heading } from "../retarget/maths.ts";
import { themedColour } from "../scene/stage.ts";

const WIDTH_M = 1.8;
const HEIGHT_M = 2.3;
const EDGE_M = 0.03;
const FOLLOW_RATE_HZ = 5;
const DISTANCE_M = { initial: 1.4, min: 0.7, max: 2.5 };
const DEAD_ZONE_M = 0.3;
const FLIP = new Matrix4().makeScale(1, 1, -1);

function descendants(root: Object3D): Object3D[] {
  const all: Object3D[] = [];
  root.traverse((node) => all.push(node));
  return all;
}

export class Mirror {
  /** Its glass is the plane z = 0, and the wearer is at -Z. */
  readonly root = new Group();
  #reflection = new Group();
  #sign = new Mesh(new PlaneGeometry(WIDTH_M, WIDTH_M / 4).rotateY(Math.PI), new MeshBasicMaterial());
  #text = "";
  #pairs: [Object3D, Object3D][] = [];
  #isPlaced = false;

  constructor() {
    const frame = Object.assign(new MeshBasicMaterial(), { color: themedColour("accent") });
    const glass = new MeshBasicMaterial({ transparent: true, opacity: 0.08, depthWrite: false });
    glass.color = frame.color;
    for (const side of [-1, 1]) {
      const upright = new BoxGeometry(EDGE_M, HEIGHT_M, EDGE_M).translate((side * WIDTH_M) / 2, HEIGHT_M / 2, 0);
      const level = new BoxGeometry(WIDTH_M + EDGE_M, EDGE_M, EDGE_M).translate(0, ((1 + side) * HEIGHT_M) / 2, 0);
      this.root.add(new Mesh(upright, frame), new Mesh(level, frame));
    }
    const pane = new PlaneGeometry(WIDTH_M, HEIGHT_M).rotateY(Math.PI).translate(0, HEIGHT_M / 2, 0);
    this.#sign.position.set(0, HEIGHT_M - WIDTH_M / 8, -EDGE_M / 4);
    this.#sign.visible = this.#reflection.matrixAutoUpdate = false;
    this.root.add(new Mesh(pane, glass), this.#sign, this.#reflection).name = "mirror";
  }

  /** It next stands where the wearer looks. */
  reset(): void {
    this.#isPlaced = false;
  }

  /** Shown at its top, since the wearer cannot see the page. */
  showMessage(text: string): void {
    if (text === this.#text) return;
    this.#text = text;
    this.#sign.visible = !!text;
    const { material } = this.#sign;
    material.map?.dispose();
    material.map = Object.assign(new CanvasTexture(textCanvas(text)), { colorSpace: SRGBColorSpace });
    material.needsUpdate = true;
  }

  reflect(avatar: Object3D, head: Object3D, stepS: number): void {
    this.#follow(head, stepS);
    if (this.#pairs[0]?.[0] !== avatar) {
      const copies = descendants(this.#reflection.clear().add(cloneAvatar(avatar)).children[0]);
      this.#pairs = descendants(avatar).map((node, index) => [node, copies[index]]);
    }
    for (const [node, copy] of this.#pairs) {
      copy.position.copy(node.position);
      copy.quaternion.copy(node.quaternion);
      copy.scale.copy(node.scale);
      copy.matrixAutoUpdate = true;
      copy.castShadow = false;
    }
    this.root.updateMatrix();
    this.#reflection.matrix.copy(this.root.matrix).invert().premultiply(FLIP);
    this.#reflection.matrixWorldNeedsUpdate = true;
  }

  /** It glides along with a wearer who walks, so that the reflection stays in its frame. */
  #follow(head: Object3D, stepS: number): void {
    if (!this.#isPlaced && head.position.lengthSq()) {
      this.#isPlaced = true;
      this.root.position.copy(head.position).setY(0);
      this.root.quaternion.copy(heading(head.quaternion));
      this.root.translateZ(DISTANCE_M.initial);
    }
    const { x, z } = this.root.worldToLocal(head.position.clone());
    const fraction = 1 - Math.exp(-FOLLOW_RATE_HZ * stepS);
    this.root.translateX(fraction * (x - MathUtils.clamp(x, -DEAD_ZONE_M, DEAD_ZONE_M)));
    this.root.translateZ(fraction * (z + MathUtils.clamp(-z, DISTANCE_M.min, DISTANCE_M.max)));
  }
}

/** three.js copies user data through JSON, which a VRM's may not survive. */
function cloneAvatar(avatar: Object3D): Object3D {
  avatar.traverse((node) => (node.userData = {}));
  return Object.assign(clone(avatar), { name: "reflection" });
}

function textCanvas(text: string): HTMLCanvasElement {
  const canvas = Object.assign(document.createElement("canvas"), { width: 1024, height: 256 });
  const context = canvas.getContext("2d")!;
  context.fillStyle = "#18202b";
  context.fillRect(0, 0, canvas.width, canvas.height);
  Object.assign(context, {
    fillStyle: "#fff",
    font: "46px system-ui, sans-serif",
    textAlign: "center",
    textBaseline: "middle",
  });
  const lines = text.match(/\S.{0,39}(?=\s|$)/g) ?? [];
  lines.forEach((line, row) => context.fillText(line, 512, 128 + 58 * (row - (lines.length - 1) / 2), 1000));
  return canvas;
}
