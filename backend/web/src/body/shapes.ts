/** The mannequin's parts. Lengths are fractions of stature, from each part's joint in the T-pose. */

import { type BufferGeometry, SphereGeometry } from "three";
import { loft, type Section } from "./loft.ts";
import { FEET, FOREARMS, HANDS, HEAD, HIPS, NECK, SHINS, SIDES, THIGHS, TOES, UPPER_ARMS } from "./pose.ts";

export interface Part {
  joint: number;
  geometry: BufferGeometry;
  /** It bends with the spine. */
  isTrunk?: boolean;
}

// prettier-ignore
const SECTIONS = {
  pelvis: [[-0.066, 0.026, 0.03, -0.004], [-0.04, 0.07, 0.054, -0.006], [-0.008, 0.088, 0.058, -0.005], [0.022, 0.078, 0.05]],
  waist: [[0.02, 0.066, 0.042], [0.06, 0.06, 0.041, 0.002], [0.11, 0.064, 0.043, 0.002]],
  chest: [[0.098, 0.068, 0.048, 0.003], [0.145, 0.081, 0.058, 0.005], [0.195, 0.089, 0.064, 0.006], [0.24, 0.09, 0.05, -0.001],
    [0.264, 0.064, 0.036, -0.004], [0.274, 0.03, 0.024, -0.003]],
  neck: [[-0.005, 0.025, 0.025, -0.003], [0.03, 0.021, 0.022], [0.06, 0.022, 0.023, 0.002]],
  head: [[-0.022, 0.003, 0.003, 0.034], [-0.016, 0.018, 0.02, 0.027], [0.002, 0.033, 0.04, 0.015], [0.03, 0.042, 0.053, 0.007], [0.058, 0.044, 0.055, 0.004],
    [0.08, 0.036, 0.046, 0.003], [0.094, 0.022, 0.028, 0.003], [0.1, 0.003, 0.004, 0.003]],
  upperArm: [[0.026, 0.026, 0.027], [0.05, 0.028, 0.03], [0.095, 0.025, 0.027], [0.148, 0.02, 0.02]],
  forearm: [[0.02, 0.02, 0.02], [0.045, 0.022, 0.023], [0.09, 0.016, 0.018], [0.122, 0.012, 0.015]],
  hand: [[0.012, 0.009, 0.015], [0.04, 0.01, 0.024], [0.07, 0.007, 0.022], [0.096, 0.005, 0.013]],
  thumb: [[0, 0.008, 0.009], [0.02, 0.007, 0.007], [0.04, 0.005, 0.0055]],
  thigh: [[-0.204, 0.028, 0.029], [-0.15, 0.036, 0.039, 0.003], [-0.08, 0.044, 0.048, 0.003], [-0.026, 0.042, 0.046]],
  shin: [[-0.232, 0.016, 0.018], [-0.17, 0.02, 0.022, -0.002], [-0.085, 0.031, 0.035, -0.007], [-0.028, 0.027, 0.028, -0.001]],
  // These two run forwards, and their shift is downwards.
  foot: [[-0.024, 0.017, 0.017, 0.029], [0, 0.021, 0.022, 0.024], [0.03, 0.024, 0.017, 0.029], [0.06, 0.027, 0.012, 0.034]],
  toes: [[0.002, 0.027, 0.011, 0.015], [0.02, 0.025, 0.009, 0.017], [0.034, 0.017, 0.007, 0.019]],
} satisfies Record<string, Section[]>;

function ball(joint: number, radius: number): Part {
  return { joint, geometry: new SphereGeometry(radius, 24, 16).deleteAttribute("uv") };
}

/** The light shell. */
export function shellParts(): Part[] {
  const limbs = SIDES.flatMap((side): Part[] => {
    const outwards = side ? -1 : 1;
    const arm = (sections: Section[]) => loft(sections).rotateZ((-outwards * Math.PI) / 2);
    const thumb = arm(SECTIONS.thumb)
      .rotateY(-outwards * 0.7)
      .translate(outwards * 0.02, -0.004, 0.012);
    return [
      { joint: UPPER_ARMS[side], geometry: arm(SECTIONS.upperArm) },
      { joint: FOREARMS[side], geometry: arm(SECTIONS.forearm) },
      { joint: HANDS[side], geometry: arm(SECTIONS.hand) },
      { joint: HANDS[side], geometry: thumb },
      { joint: THIGHS[side], geometry: loft(SECTIONS.thigh) },
      { joint: SHINS[side], geometry: loft(SECTIONS.shin) },
      { joint: FEET[side], geometry: loft(SECTIONS.foot).rotateX(Math.PI / 2) },
      { joint: TOES[side], geometry: loft(SECTIONS.toes).rotateX(Math.PI / 2) },
    ];
  });
  return [
    { joint: HIPS, geometry: loft(SECTIONS.pelvis) },
    { joint: HIPS, geometry: loft(SECTIONS.chest), isTrunk: true },
    { joint: HEAD, geometry: loft(SECTIONS.head) },
    ...limbs,
  ];
}

/** The dark core, which shows at the joints. */
export function coreParts(): Part[] {
  const radii = [
    [UPPER_ARMS, 0.028],
    [FOREARMS, 0.019],
    [HANDS, 0.012],
    [THIGHS, 0.038],
    [SHINS, 0.026],
    [FEET, 0.017],
  ] as const;
  const visor = ball(HEAD, 1).geometry.scale(0.043, 0.021, 0.044).translate(0, 0.042, 0.023);
  return [
    { joint: HIPS, geometry: loft(SECTIONS.waist), isTrunk: true },
    { joint: NECK, geometry: loft(SECTIONS.neck) },
    { joint: HEAD, geometry: visor },
    ...radii.flatMap(([joints, radius]) => joints.map((joint) => ball(joint, radius))),
  ];
}
