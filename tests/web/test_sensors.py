"""A headset and a phone as sensors. Both are emulated, and play the demo's walk on the browser's clock."""

import itertools
import math
from functools import cache

import numpy as np
import pytest

from gaitcast.body.skeleton import THIGHS
from gaitcast.live.coordinates import compose, swap_xr
from gaitcast.live.inputs.grips import HANDS, wrist_from_grip
from gaitcast.maths import quat, vec
from gaitcast.simulation.demo_walk import RATE_HZ, TRACKED, demo_moments
from support.server import messages
from web.browser import WEB

FIND = "gaitcast.stage.scene.getObjectByName"
EMULATE_HEADSET = """
window.device = new IWER.XRDevice(IWER.metaQuest3);
device.installRuntime({ forceInstall: true });
window.setPoses = (poses) => [device, device.controllers.left, device.controllers.right].forEach((part, index) => {
  const [position, [w, x, y, z]] = poses[index];
  part.position.set(...position);
  part.quaternion.set(x, y, z, w);
});
"""
PLAY_HEADSET = """([walk, rateHz]) => {
  const startMs = performance.now();
  (function move() {
    setPoses(walk[Math.round(((performance.now() - startMs) * rateHz) / 1000) % walk.length]);
    requestAnimationFrame(move);
  })();
}"""
# The emulator's own recentring gives no transform.
RECENTRE = """([poses, origin]) => {
  setPoses(poses);
  const [[x, y, z], [w, ...axis]] = origin || [[], []];
  const transform = origin ? new XRRigidTransform({ x, y, z }, { x: axis[0], y: axis[1], z: axis[2], w }) : undefined;
  const referenceSpace = gaitcast.stage.renderer.xr.getReferenceSpace();
  referenceSpace.dispatchEvent(new XRReferenceSpaceEvent("reset", { referenceSpace, transform }));
  sent.length = 0;
}"""
LOSE_HEAD = """() => {
  const real = XRFrame.prototype.getViewerPose;
  window.isHeadLost = true;
  XRFrame.prototype.getViewerPose = function (space) { return isHeadLost ? null : real.call(this, space); };
}"""
# A timer that comes late makes up for it, as a real sensor's queue does.
PLAY_PHONE = """([walk, rateHz, sign]) => {
  const startMs = performance.now();
  let sent = 0;
  setInterval(() => {
    for (; sent < ((performance.now() - startMs) * rateHz) / 1000; sent++) {
      const [force, [alpha, beta, gamma], tilt] = walk[sent % walk.length];
      const [x, y, z] = force.map((value) => sign * value);
      dispatchEvent(new DeviceOrientationEvent("deviceorientation", tilt));
      const values = { accelerationIncludingGravity: { x, y, z }, rotationRate: { alpha, beta, gamma } };
      const event = new DeviceMotionEvent("devicemotion", values);
      dispatchEvent(Object.defineProperty(event, "timeStamp", { value: startMs + (sent * 1000) / rateHz }));
    }
  }, 15);
}"""
KEEP_SAMPLES = """
window.sent = [];
const realSend = WebSocket.prototype.send;
WebSocket.prototype.send = function (text) { sent.push(JSON.parse(text)); realSend.call(this, text); };
window.latest = (sensor) => sent.findLast((message) => message.type === "sample" && message.sensor === sensor);
"""
PROMPT = """
window.answer = "denied";
DeviceMotionEvent.requestPermission = async () => (navigator.userActivation.isActive ? answer : "denied");
window.locks = 0;
navigator.wakeLock.request = async () => (locks++, { release: async () => locks-- });
"""
NO_WEBSOCKET = "WebSocket = class { constructor() { setTimeout(() => this.onclose()); } close() {} };"
IPHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) AppleWebKit/605.1.15 Mobile/15E148 Safari/604.1"
MOUNTING = quat.from_rotvec((0.4, 2.0, -0.7))  # from the phone's axes to the thigh's


@cache
def walk():
    """From standing, through the first stretch of walking, to standing."""
    return list(itertools.islice(demo_moments(), round(15.5 * RATE_HZ)))


def xr_poses(moment):
    poses = []
    for site in TRACKED:
        sample = moment.sample(site, True)
        pose = sample.position, sample.orientation
        if site in HANDS:
            offset_m, turn = wrist_from_grip((vec.ZERO, quat.IDENTITY), HANDS.index(site))
            pose = compose(compose(pose, (vec.ZERO, quat.inverse(turn))), (vec.scale(offset_m, -1), quat.IDENTITY))
        poses.append(swap_xr(*pose))
    return poses


def phone_motion(moment):
    sample, into_phone = moment.sample("right_thigh", False), quat.inverse(MOUNTING)
    before, after = (figure.world_rotations[THIGHS[1]] for figure in (moment.before, moment.after))
    rate_deg_s = vec.scale(quat.to_rotvec(quat.mul(quat.inverse(before), after)), math.degrees(RATE_HZ / 2))
    x, y, z = quat.rotate(quat.inverse(quat.mul(sample.orientation, MOUNTING)), vec.UP)
    tilt = {"alpha": 0, "beta": math.degrees(math.asin(y)), "gamma": math.degrees(math.atan2(-x, z))}
    return quat.rotate(into_phone, sample.acceleration), quat.rotate(into_phone, rate_deg_s), tilt


def assert_alternating_steps(server):
    sides = ""
    with server.connect() as client:
        for event in messages(client, "event"):
            sides += event["side"][0] * (event["event"] == "initial_contact")
            if sides.endswith(("lrlrlr", "rlrlrl")):
                return


@pytest.fixture
def in_vr(open_tab, start_server):
    emulator = WEB / "node_modules" / "iwer" / "build" / "iwer.min.js"
    if not emulator.is_file():
        pytest.skip("the WebXR emulator is not installed: run 'make web-setup'")
    server = start_server("serve", "--rate", 30)
    tab = open_tab(server, emulator.read_text("utf-8") + ";" + EMULATE_HEADSET, KEEP_SAMPLES, size=(280, 120))
    tab.button("Enter VR").click()
    tab.until("latest('head') && latest('left_hand')")
    return server, tab


def test_an_emulated_headset_that_walks_makes_alternating_steps(in_vr):
    server, tab = in_vr
    tab.page.evaluate(PLAY_HEADSET, [[xr_poses(moment) for moment in walk()], RATE_HZ])
    assert_alternating_steps(server)
    sensors = server.wait_for_status(lambda status: len(status["sensors"]) == 3)["sensors"]
    assert {sensor["site"] for sensor in sensors.values() if sensor["tracked"]} == set(TRACKED)
    tab.until(f"{FIND}('footprints').children.length > 1")


def test_poses_are_in_our_axes_and_outlast_recentring_and_lost_tracking(in_vr):
    server, tab = in_vr

    def settled(sensor):
        tab.page.evaluate("sent.length = 0")
        return tab.until(f"sent.length > 12 && latest('{sensor}')")

    place = (1.0, 1.6, 2.0), quat.from_yaw(0.8)
    grips = [compose(place, ((x_m, -0.6, 0.1), quat.IDENTITY)) for x_m in (0.25, -0.25)]
    tab.page.evaluate("setPoses", [swap_xr(*pose) for pose in (place, *grips)])
    head = settled("head")
    assert head["position"] == pytest.approx(place[0], abs=1e-4) and settled("left_hand")["grip"]
    assert quat.angle_between(head["orientation"], place[1]) < 1e-3

    tab.page.evaluate("device.recenter()")
    again = settled("head")
    assert tab.page.evaluate("Math.hypot(device.position.x, device.position.z)") < 1e-6
    assert again["position"] == pytest.approx(place[0], abs=1e-3)
    assert quat.angle_between(again["orientation"], place[1]) < 1e-3

    # The wearer is in the body, and its reflection is as far behind the glass as it is in front.
    heads = f"[{FIND}('mannequin'), {FIND}('mirror')].map((root) => root.getObjectByName('head'))"
    in_mirror = f"{heads}.map((head) => {FIND}('mirror').worldToLocal(head.getWorldPosition(gaitcast.orbit.right)))"
    tab.until(f"{heads}[0].getWorldPosition(gaitcast.orbit.right).distanceTo(gaitcast.headset.head.position) < 0.25")
    own, reflected = tab.page.evaluate(f"{in_mirror}.map((at) => at.toArray())")
    assert own[2] < -1 and np.allclose(np.multiply(own, (1, 1, -1)), reflected, atol=1e-3)

    tab.page.evaluate("device.controllers.left.connected = false")
    status = server.wait_for_status(
        lambda status: status["sensors"]["left_hand"]["age_s"] > 1 > status["sensors"]["head"]["age_s"]
    )
    assert not status["dropped"].get("malformed")
    tab.page.evaluate("Object.defineProperty(XRPose.prototype, 'emulatedPosition', { get: () => true })")
    assert server.wait_for_status(lambda status: status["sensors"]["head"]["age_s"] > 1)
    tab.page.evaluate("device.activeSession.end()")
    tab.until(f"!{FIND}('mirror').visible && !document.getElementById('enter-vr').disabled")


def test_recentring_follows_a_given_transform_and_without_one_waits_for_the_head(in_vr):
    _, tab = in_vr
    place = (1.0, 1.6, 2.0), quat.from_yaw(0.8)
    active_sites = [place, *(compose(place, ((x_m, -0.6, 0.1), quat.IDENTITY)) for x_m in (0.25, -0.25))]

    def recentre(origin, poses, has_transform=True):
        """`origin` is the new space's in the old one, and `poses` are in the old one."""
        back = compose((vec.ZERO, quat.inverse(origin[1])), (vec.scale(origin[0], -1), quat.IDENTITY))
        poses = [compose(back, pose) for pose in poses]
        tab.page.evaluate(RECENTRE, [[swap_xr(*pose) for pose in poses], has_transform and swap_xr(*origin)])
        return poses

    def samples():
        return tab.until("sent.length > 12 && latest('head') && sent")

    def assert_all_in_place():
        for sample in samples():
            expected = before[sample["sensor"]]
            assert sample["position"] == pytest.approx(expected["position"], abs=1e-3)
            assert quat.angle_between(sample["orientation"], expected["orientation"]) < 2e-3

    poses = recentre((vec.ZERO, quat.IDENTITY), active_sites)
    before = {sample["sensor"]: sample for sample in samples()}
    assert set(before) == set(TRACKED) and before["head"]["position"] == pytest.approx(place[0], abs=1e-4)
    # Twice, since the order of two turns shows only then. The second moves the floor, which the head alone cannot tell.
    for origin in ((0.5, 0.0, -1.5), quat.from_yaw(1.1)), ((-2.0, 0.2, 0.3), quat.from_yaw(-0.4)):
        poses = recentre(origin, poses)
        assert_all_in_place()

    tab.page.evaluate(LOSE_HEAD)
    recentre(((1.0, 0.0, 1.0), quat.from_yaw(2.0)), poses, has_transform=False)
    tab.page.evaluate("new Promise((done) => device.activeSession.requestAnimationFrame(() => done()))")
    tab.page.evaluate("isHeadLost = false")
    assert_all_in_place()


def start_phone(tab, site):
    tab.page.get_by_label("Where do you wear it?").select_option(site)
    tab.page.evaluate("answer = 'granted'")
    tab.button("Start").click()
    tab.page.locator("dialog[open]").wait_for()


@pytest.mark.parametrize("polls", [False, True], ids=["websocket", "polling"])
def test_an_emulated_iphone_is_asked_kept_awake_and_makes_alternating_steps(open_tab, start_server, polls):
    server = start_server("serve", "--rate", 30)
    tab = open_tab(server, PROMPT, *[NO_WEBSOCKET] * polls, path="/phone", user_agent=IPHONE)
    tab.button("Start").click()
    tab.shows("#error", "Motion access was refused")
    start_phone(tab, "right_thigh")
    tab.page.evaluate(PLAY_PHONE, [[phone_motion(moment) for moment in walk()], RATE_HZ, -1])
    assert_alternating_steps(server)
    tab.until("Number(steps.textContent) >= 6 && locks === 1")
    tab.shows("#report", "Right thigh")
    tab.button("Hold to stop").click()  # as a pocket might
    assert tab.page.locator("dialog[open]").count() == 1
    tab.page.keyboard.press("Enter")
    tab.until("locks === 0")
    assert server.wait_for_status(lambda status: all(sensor["age_s"] > 1 for sensor in status["sensors"].values()))


@pytest.mark.parametrize("sign, options", [(1, {"user_agent": IPHONE}), (-1, {})])
def test_the_sign_of_gravity_is_found_where_the_user_agent_misleads(open_tab, start_server, sign, options):
    tab = open_tab(start_server("serve", "--rate", 5), PROMPT, KEEP_SAMPLES, path="/phone", **options)
    start_phone(tab, "pelvis")
    force, _, tilt = phone_motion(walk()[0])
    tab.page.evaluate(PLAY_PHONE, [[[force, [180, 90, -45], tilt]], RATE_HZ, sign])
    sample = tab.until("sent.length > 30 && sent.at(-1)")
    assert sample["acceleration"] == pytest.approx(force)
    assert sample["angular_velocity"] == pytest.approx([math.pi, math.pi / 2, -math.pi / 4])
