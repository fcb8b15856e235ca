/**
 * Keeps the feet of a rig with other proportions on the floor and still, wherever the source's are.
 * A port of `gaitcast/body/retarget/planting.py`, which explains it. tests/web holds it to tests/vectors.
 */

import { MathUtils, Quaternion, Vector3 } from "three";
import { FEET, HIPS, SHINS, SIDES, THIGHS, TOES } from "../body/pose.ts";
import { about, add, DOWN, FORWARD, heading, LEFT, lerp, mul, nlerp, rotate, scaled, sub, unit, UP } from "./maths.ts";

const { clamp, smoothstep } = MathUtils;

const RELEASE_HEIGHTS = [0.03, 0.2] as const; // of a sole, in leg lengths, over which the foot is released
const HEEL_TO_BALL_SIN = 0.08; // within this pitch of flat, the pivot moves from heel to ball
const MAX_PELVIS_ROLL_RAD = MathUtils.degToRad(8);
const MAX_FULL_TILT_FOOT_SIZE = 1.2; // a foot up to this many times the source's, to scale, tilts as much as it does
const MIN_LIFT_SHARE = 0.5; // of the source's clearance, to scale, so that the smallest foot clears the floor
const PELVIS_FOLLOW_SHARE = 0.5; // the fraction of the feet's error by which the pelvis moves
const CROUCH_EXTENSIONS = [0.6, 0.9] as const; // of the straighter leg, over which that fraction falls from 1
const MAX_PELVIS_DROP = 0.1; // in leg lengths, to let a foot reach its goal
const FOOT_UPRIGHT_BLEND = [-0.3, 0.3] as const; // of `uprightness`, over which planting fades in
const TOES_UPRIGHT_BLEND = [-0.5, 0] as const;
const MAX_TILT_REDUCTION = 0.5;
const MIN_STEEPNESS_SQUARED = 0.5; // bounds the pelvis's correction for a nearly horizontal leg
const HEEL_PER_LEG = new Vector3(0, -0.046, -0.025).divideScalar(0.2315 + 0.2522);

/** In the T-pose: `hip` from midway between the hip joints, `heel` and `ball` from the ankle. */
export interface Leg {
  hip: Vector3;
  thigh: number;
  shin: number;
  heel: Vector3;
  ball: Vector3;
  toeLength: number;
}

const length = (leg: Leg) => leg.thigh + leg.shin;
const ballHeight = (leg: Leg) => leg.ball.y - leg.heel.y;
const hipPosition = (leg: Leg, pelvis: Vector3, worldRotations: Quaternion[]) =>
  add(pelvis, rotate(worldRotations[HIPS], leg.hip));

export function sourceLegs(offsetsM: Vector3[]): Leg[] {
  const pelvis = lerp(offsetsM[THIGHS[0]], offsetsM[THIGHS[1]], 0.5);
  const meanLegM = [...SHINS, ...FEET].reduce((sum, joint) => sum + offsetsM[joint].length() / 2, 0);
  return SIDES.map((side) => ({
    hip: sub(offsetsM[THIGHS[side]], pelvis),
    thigh: offsetsM[SHINS[side]].length(),
    shin: offsetsM[FEET[side]].length(),
    heel: scaled(HEEL_PER_LEG, meanLegM),
    ball: offsetsM[TOES[side]],
    toeLength: 0,
  }));
}

export function hipHeight(legs: Leg[]): number {
  return legs.reduce((sum, leg) => sum + (length(leg) - leg.heel.y) / 2, 0);
}

function hipToAnkle(leg: Leg, side: number, worldRotations: Quaternion[]): Vector3 {
  return add(
    scaled(rotate(worldRotations[THIGHS[side]], DOWN), leg.thigh),
    rotate(worldRotations[SHINS[side]], DOWN),
    leg.shin,
  );
}

function anklePosition(leg: Leg, side: number, pelvis: Vector3, worldRotations: Quaternion[]): Vector3 {
  return add(hipPosition(leg, pelvis, worldRotations), hipToAnkle(leg, side, worldRotations));
}

/** How far the lowest of heel and ball is below the ankle. */
function soleDepth(leg: Leg, rotation: Quaternion): number {
  return Math.max(-rotate(rotation, leg.heel).y, ballHeight(leg) - rotate(rotation, leg.ball).y);
}

/** Negative for an upturned foot. One on tiptoe may pitch well past the vertical. */
function uprightness(rotation: Quaternion): number {
  return rotate(rotation, UP).y + Math.max(-rotate(rotation, FORWARD).y, 0);
}

/** Where the ankle must be, and how much that matters. Also sets the foot's rotation. */
function ankleGoal(
  source: Leg,
  leg: Leg,
  scale: number,
  sourceAnkleM: Vector3,
  side: number,
  worldRotations: Quaternion[],
) {
  const sourceRotation = worldRotations[FEET[side]];
  const clearanceM = sourceAnkleM.y - soleDepth(source, sourceRotation);
  const weight =
    (1 - smoothstep(clearanceM / length(source), ...RELEASE_HEIGHTS)) *
    smoothstep(uprightness(sourceRotation), ...FOOT_UPRIGHT_BLEND);
  const tilt = (MAX_FULL_TILT_FOOT_SIZE * scale * source.ball.length()) / Math.max(leg.ball.length(), 1e-9);
  const rotation = (worldRotations[FEET[side]] = nlerp(
    sourceRotation,
    heading(sourceRotation),
    weight * clamp(1 - tilt, 0, MAX_TILT_REDUCTION),
  ));
  const onBall = smoothstep(-rotate(sourceRotation, FORWARD).y, -HEEL_TO_BALL_SIN, HEEL_TO_BALL_SIN);
  const [pivot, sourcePivot] = [leg, source].map(({ heel, ball }) => lerp(heel, ball, onBall));
  const offset = add(add(pivot, leg.hip), add(sourcePivot, source.hip), -scale);
  const at = add(
    scaled(add(sourceAnkleM, rotate(sourceRotation, sourcePivot)), scale),
    rotate(heading(sourceRotation), offset),
  );
  const lift = clamp(leg.ball.length() / Math.max(source.ball.length(), 1e-9), MIN_LIFT_SHARE * scale, scale);
  return {
    weight,
    goal: sub(at, rotate(rotation, pivot)).setY(Math.max(clearanceM, 0) * lift + soleDepth(leg, rotation)),
  };
}

function riseFor(slack: number, wanted: Vector3): number {
  const steepness = -unit(wanted).y;
  return (slack * steepness) / Math.max(steepness * steepness, MIN_STEEPNESS_SQUARED);
}

function adjustPelvis(legs: Leg[], pelvis: Vector3, worldRotations: Quaternion[], goals: Vector3[]): Vector3 {
  const [left, right] = legs.map((leg, side) => {
    const wanted = sub(goals[side], hipPosition(leg, pelvis, worldRotations));
    return riseFor(hipToAnkle(leg, side, worldRotations).length() - wanted.length(), wanted);
  });
  const across = rotate(worldRotations[HIPS], sub(legs[0].hip, legs[1].hip));
  const rollRad = clamp((left - right) / across.length(), -MAX_PELVIS_ROLL_RAD, MAX_PELVIS_ROLL_RAD);
  const axis = unit(across).cross(UP);
  worldRotations[HIPS] = mul(about(unit(axis), rollRad * axis.length()), worldRotations[HIPS]);
  const raised = add(pelvis, UP, (left + right) / 2);
  const drops = legs.map((leg, side) => {
    const wanted = sub(goals[side], hipPosition(leg, raised, worldRotations));
    return wanted.y < 0 ? Math.min(riseFor(wanted.length() - length(leg), wanted), MAX_PELVIS_DROP * length(leg)) : 0;
  });
  return add(raised, DOWN, Math.max(0, ...drops));
}

function solveLegIk(leg: Leg, side: number, pelvis: Vector3, worldRotations: Quaternion[], goal: Vector3): void {
  const [thigh, shin] = [THIGHS[side], SHINS[side]];
  const wanted = sub(goal, hipPosition(leg, pelvis, worldRotations));
  const { y, z } = rotate(mul(worldRotations[thigh].clone().invert(), worldRotations[shin]), DOWN);
  const cosine = (wanted.lengthSq() - leg.thigh ** 2 - leg.shin ** 2) / (2 * leg.thigh * leg.shin);
  let bendRad = Math.acos(clamp(cosine / Math.max(Math.hypot(y, z), 1e-6), -1, 1));
  const sourceBendRad = Math.atan2(-z, -y);
  if (sourceBendRad < 0) bendRad *= 1 - 2 * Math.min(-sourceBendRad / Math.max(bendRad, 1e-9), 1) ** 3;
  worldRotations[shin] = mul(about(rotate(worldRotations[thigh], LEFT), bendRad - sourceBendRad), worldRotations[shin]);
  const swing = new Quaternion().setFromUnitVectors(unit(hipToAnkle(leg, side, worldRotations)), unit(wanted));
  worldRotations[thigh] = mul(swing, worldRotations[thigh]);
  worldRotations[shin] = mul(swing, worldRotations[shin]);
}

function liftedToes(leg: Leg, foot: Quaternion, toes: Quaternion, ankle: Vector3): Quaternion {
  if (leg.toeLength <= 0) return foot;
  const room = Math.max(ankle.y + rotate(foot, leg.ball).y - ballHeight(leg), 0);
  const fit = Math.min(room / leg.toeLength, 1);
  const dipRad = Math.asin(clamp(-rotate(toes, FORWARD).y, -1, 1));
  const pastVerticalRad = Math.asin(clamp(-rotate(toes, UP).y, 0, 1));
  const excessRad = Math.max(dipRad + pastVerticalRad - Math.asin(fit), 0) + pastVerticalRad * (1 - fit);
  return mul(toes, about(LEFT, -excessRad * smoothstep(uprightness(toes), ...TOES_UPRIGHT_BLEND)));
}

/** Replaces the rotations of hips and legs in `worldRotations`. Returns the point midway between the rig's hip joints. */
export function plantFeet(source: Leg[], legs: Leg[], sourcePelvisM: Vector3, worldRotations: Quaternion[]): Vector3 {
  const scale = hipHeight(legs) / hipHeight(source);
  let pelvis = scaled(sourcePelvisM, scale);
  const error = new Vector3();
  let straightest = 0;
  const feet = legs.map((leg, side) => {
    const sourceAnkleM = anklePosition(source[side], side, sourcePelvisM, worldRotations);
    const foot = ankleGoal(source[side], leg, scale, sourceAnkleM, side, worldRotations);
    error.addScaledVector(sub(foot.goal, anklePosition(leg, side, pelvis, worldRotations)), foot.weight);
    straightest = Math.max(straightest, sourceAnkleM.distanceTo(sourcePelvisM) / length(source[side]));
    return foot;
  });
  const follow = PELVIS_FOLLOW_SHARE + (1 - PELVIS_FOLLOW_SHARE) * (1 - smoothstep(straightest, ...CROUCH_EXTENSIONS));
  pelvis = add(pelvis, error, follow / Math.max(feet[0].weight + feet[1].weight, 1));
  const goals = legs.map((leg, side) => {
    const goal = lerp(anklePosition(leg, side, pelvis, worldRotations), feet[side].goal, feet[side].weight);
    return goal.setY(Math.max(goal.y, soleDepth(leg, worldRotations[FEET[side]])));
  });
  pelvis = adjustPelvis(legs, pelvis, worldRotations, goals);
  legs.forEach((leg, side) => {
    solveLegIk(leg, side, pelvis, worldRotations, goals[side]);
    worldRotations[TOES[side]] = liftedToes(leg, worldRotations[FEET[side]], worldRotations[TOES[side]], goals[side]);
  });
  return pelvis;
}
