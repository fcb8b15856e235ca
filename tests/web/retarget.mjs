// Poses rigs with the page's retargeter, for test_retarget.py. Node runs it as it is.
import { readFileSync } from "node:fs";
import { poseOf, skeletonOf } from "../../backend/web/src/body/pose.ts";
import { Retargeter } from "../../backend/web/src/retarget/solver.ts";

const { hello, rigs, poses } = JSON.parse(readFileSync(0, "utf-8"));
const results = rigs.map((rig) =>
  poses.map((pose) => {
    const { worldDeltas, positions } = new Retargeter(rig).pose(poseOf(skeletonOf(hello), pose));
    return {
      turns: worldDeltas.flatMap(({ w, x, y, z }) => [[w, x, y, z]]),
      positions: positions.flatMap((position) => [position.toArray()]),
    };
  }),
);
console.log(JSON.stringify(results));
