/** The phone's accelerometer and gyroscope, in its own axes and the server's units. */

import type { Sample, Xyz } from "../wire.ts";

const RAD_PER_DEG = Math.PI / 180;
const GRAVITY_M_S2 = 9.81;
const GRAVITY_TOLERANCE_M_S2 = 3; // a reading further from gravity does not vote on the sign
const MAX_VOTES = 30;

export type Reading = Pick<Sample, "time" | "acceleration" | "angular_velocity">;

function numbers(...values: (number | null | undefined)[]): Xyz | undefined {
  return values.every(Number.isFinite) ? (values as Xyz) : undefined;
}

/** Call it from a tap: iOS shows its prompt only then. */
export async function requestMotionPermission(): Promise<void> {
  if (!isSecureContext) throw new Error("Browsers give motion only over https. Open the link in the QR code.");
  if (!("DeviceMotionEvent" in window)) throw new Error("This browser gives no motion data.");
  const motionEvent = DeviceMotionEvent as { requestPermission?: () => Promise<string> };
  if ((await motionEvent.requestPermission?.()) === "denied") {
    throw new Error("Motion access was refused. Close the browser, open the link again and allow it.");
  }
}

/** Until `signal` aborts. */
export function watchMotion(onReading: (reading: Reading) => void, signal: AbortSignal): void {
  // iOS gives acceleration with the opposite sign. The user agent is a first guess, which the tilt then checks.
  let signVotes = /iPhone|iPad|iPod|Macintosh/.test(navigator.userAgent) ? -MAX_VOTES / 3 : MAX_VOTES / 3;
  let up: Xyz | undefined;

  function onOrientation({ beta, gamma }: DeviceOrientationEvent): void {
    if (beta === null || gamma === null) return;
    const [pitch, roll] = [beta * RAD_PER_DEG, gamma * RAD_PER_DEG];
    up = [-Math.cos(pitch) * Math.sin(roll), Math.sin(pitch), Math.cos(pitch) * Math.cos(roll)];
  }

  function onMotion({ accelerationIncludingGravity: force, rotationRate: rate, timeStamp }: DeviceMotionEvent): void {
    const acceleration = numbers(force?.x, force?.y, force?.z);
    if (!acceleration) return;
    const upwards = up?.reduce((sum, component, axis) => sum + component * acceleration[axis], 0) ?? 0;
    if (Math.abs(Math.abs(upwards) - GRAVITY_M_S2) < GRAVITY_TOLERANCE_M_S2) {
      signVotes = Math.min(Math.max(signVotes + Math.sign(upwards), -MAX_VOTES), MAX_VOTES);
    }
    onReading({
      time: timeStamp / 1000,
      acceleration: acceleration.map((value) => (signVotes < 0 ? -value : value)) as Xyz,
      // Here alpha, beta and gamma are about X, Y and Z, unlike the angles of those names.
      angular_velocity: numbers(rate?.alpha, rate?.beta, rate?.gamma)?.map((value) => value * RAD_PER_DEG) as
        Xyz | undefined,
    });
  }

  addEventListener("deviceorientation", onOrientation, { signal });
  addEventListener("devicemotion", onMotion, { signal });
}
