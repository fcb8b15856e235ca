// node readers.js validate FILE...   the errors and warnings of Khronos's validator, by file
// node readers.js play VRMA VRM RATE the VRM's joints in each frame, as three-vrm plays the animation on it
import { readFileSync } from "node:fs";
import { VRMLoaderPlugin, VRMUtils } from "@pixiv/three-vrm";
import { createVRMAnimationClip, VRMAnimationLoaderPlugin } from "@pixiv/three-vrm-animation";
import validator from "gltf-validator";
import { AnimationMixer, Texture, Vector3 } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

async function validate(paths) {
  const found = {};
  for (const path of paths) {
    const report = await validator.validateBytes(new Uint8Array(readFileSync(path)), { maxIssues: 0 });
    found[path] = report.issues.messages.filter((message) => message.severity <= 1);
  }
  return found;
}

function load(path) {
  const loader = new GLTFLoader()
    .register(() => ({ name: "no images without a browser", loadTexture: async () => new Texture() }))
    .register((parser) => new VRMLoaderPlugin(parser))
    .register((parser) => new VRMAnimationLoaderPlugin(parser));
  return loader.parseAsync(new Uint8Array(readFileSync(path)).buffer, "");
}

async function play([animationPath, vrmPath, rateHz]) {
  const [animation] = (await load(animationPath)).userData.vrmAnimations;
  const { vrm } = (await load(vrmPath)).userData;
  VRMUtils.rotateVRM0(vrm);
  const mixer = new AnimationMixer(vrm.scene);
  mixer.clipAction(createVRMAnimationClip(animation, vrm)).play();
  const joints = {};
  for (let frame = 0; frame < Math.round(animation.duration * rateHz); frame++) {
    mixer.setTime(frame / rateHz);
    vrm.humanoid.update();
    for (const [name, { node }] of Object.entries(vrm.humanoid.rawHumanBones)) {
      (joints[name] ??= []).push(node.getWorldPosition(new Vector3()).toArray());
    }
  }
  return joints;
}

const [command, ...operands] = process.argv.slice(2);
console.log(JSON.stringify(await { validate, play }[command](operands)));
