"""The body, the panel and dropped characters."""

import base64
import io
import json
import re

import numpy as np
import pytest
from PIL import Image

from support.command import gaitcast
from support.gltf_files import Glb, glb_bytes, write_figure
from support.rigs import STYLES, build
from support.server import OscListener, RunningServer, osc_message

FIND = "gaitcast.stage.scene.getObjectByName"
# How far the left foot has been ahead of the right one and behind it, along the way that the hips travel.
STRIDE = """([avatar, left, right]) => {
  const at = (name) => gaitcast.stage.scene.getObjectByName(avatar).getObjectByName(name)
    .getWorldPosition(gaitcast.orbit.right);
  const seen = (window.stride = { ahead: 0, behind: 0, lowest: Infinity });
  let before;
  (function look() {
    if (window.stride !== seen) return;
    const [a, b] = [at(left), at(right)], middle = a.clone().lerp(b, 0.5).setY(0);
    if (before && middle.distanceTo(before) > 0.002) {
      const lead = a.clone().sub(b).dot(middle.clone().sub(before).normalize());
      [seen.ahead, seen.behind] = [Math.max(seen.ahead, lead), Math.max(seen.behind, -lead)];
    }
    [before, seen.lowest] = [middle, Math.min(seen.lowest, a.y)];
    requestAnimationFrame(look);
  })();
}"""
DROP = """([name, encoded]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0))], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with RunningServer("demo", "--rate", 30, "--record-dir", tmp_path_factory.mktemp("recordings")) as server:
        yield server


def assert_walks(tab, avatar, left, right):
    tab.page.evaluate(STRIDE, [avatar, left, right])
    seen = tab.until("stride.ahead > 0.2 && stride.behind > 0.2 && stride.lowest < 0.2 && stride")
    tab.page.evaluate("window.stride = null")
    assert seen["lowest"] > -0.03


def drop(tab, path):
    tab.shows("#connection-state", "Live")
    tab.page.evaluate(DROP, [path.name, base64.b64encode(path.read_bytes()).decode()])


def pixels(tab) -> np.ndarray:
    """The 3D view, really drawn."""
    address = tab.page.evaluate("""() => {
      const { renderer, scene } = gaitcast.stage;
      window.draws = true;
      renderer.render(scene, gaitcast.orbit.camera);
      window.draws = false;
      return renderer.domElement.toDataURL();
    }""")
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))).convert("RGB"), float)


def test_the_legs_move_steps_leave_marks_and_the_body_is_drawn_in_both_themes(open_tab, demo):
    tab = open_tab(demo, color_scheme="dark")
    tab.until(f"!!{FIND}('ghost')")
    assert_walks(tab, "mannequin", "leftFoot", "rightFoot")
    tab.until(f"{FIND}('footprints').children.map((mark) => mark.name).join().includes('left,right,left,right')")
    active_sites = tab.page.evaluate(f"{FIND}('markers').children.map((marker) => marker.name).sort()")
    assert active_sites == ["head", "left_hand", "left_shin", "pelvis", "right_hand", "right_shin"]
    tab.until("Number(cadence.textContent) > 60 && Number(speed.textContent) > 0.5")
    chart = "chart.getContext('2d').getImageData(0, 40, chart.width, 1).data.buffer"
    tab.until(f"new Set(new Uint32Array({chart})).size > 8")

    dark = pixels(tab)
    assert np.median(dark) < 70 and 0.01 < (dark.min(2) > 130).mean() < 0.2  # a light mannequin on a dark stage
    tab.page.emulate_media(color_scheme="light")
    tab.until("gaitcast.stage.scene.background.r > 0.5")
    assert np.median(pixels(tab)) > 200
    assert tab.page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_keyboard_turns_the_camera_and_switches_the_demos_sensors(open_tab, demo):
    tab = open_tab(demo, reduced_motion="reduce")
    tab.shows("#sensors", "left_shin")
    before_rad = tab.page.evaluate("gaitcast.orbit.azimuthRad")
    for key in ("Tab", "ArrowRight", "Tab", "Enter"):  # the view, then the first set of sensors
        tab.page.keyboard.press(key)
    tab.until(f"{FIND}('markers').children.length === 1 && sensors.children.length === 1")
    assert tab.page.evaluate("gaitcast.orbit.azimuthRad") == pytest.approx(before_rad + 0.15)
    tab.button("Left foot").press("Space")
    tab.shows("#sensors", "left_foot")
    assert_walks(tab, "mannequin", "leftFoot", "rightFoot")
    tab.page.get_by_label("Show the true pose").press("Space")
    tab.until(f"!{FIND}('ghost').visible")
    tab.button("+ 3 IMUs").press("Enter")
    assert demo.wait_for_status(lambda status: len(status["demo"]) == 6)


@pytest.mark.parametrize("name", ["cool_loops_vrm0.vrm", "human_male_vrm1beta.vrm"])
def test_a_dropped_vrm_takes_over_and_walks(open_tab, demo, data, tmp_path, name):
    content = (data / "rigs" / name).read_bytes()
    end = 20 + int.from_bytes(content[12:16], "little")
    document, path = json.loads(content[20:end]), tmp_path / name
    extensions = document["extensions"]
    bones = extensions.get("VRMC_vrm", extensions.get("VRM"))["humanoid"]["humanBones"]
    bones = bones if isinstance(bones, dict) else {entry["bone"]: entry for entry in bones}
    for joint, label in (("leftFoot", "one"), ("rightFoot", "other")):  # so that they can be found in the scene
        document["nodes"][bones[joint]["node"]]["name"] = label
    path.write_bytes(glb_bytes(document, content[end + 8 :]))
    tab = open_tab(demo)
    drop(tab, path)
    tab.until(f"!!{FIND}('character') && !{FIND}('mannequin').visible")
    assert_walks(tab, "character", "one", "other")
    tab.button("Back to the mannequin").click()
    tab.until(f"!{FIND}('character') && {FIND}('mannequin').visible")


def test_a_glb_that_was_saved_posed_walks_and_a_bad_file_is_explained(open_tab, demo, tmp_path):
    style = STYLES["mixamo"]
    figure, tab = build(style), open_tab(demo)
    drop(tab, write_figure(tmp_path / "figure.glb", style, posed=True))
    tab.until(f"!!{FIND}('character')")
    names = (figure.names[figure.truth[joint]] for joint in ("leftFoot", "rightFoot"))
    assert_walks(tab, "character", *(re.sub(r"[\[\].:/]", "", name) for name in names))
    (tmp_path / "notes.vrm").write_text("no character")
    drop(tab, tmp_path / "notes.vrm")
    tab.shows("#toasts", "notes.vrm: is not a glTF, GLB or VRM file")
    assert "422" in tab.errors.pop() and tab.page.evaluate(f"!!{FIND}('character')")


def test_a_recording_downloads_and_animate_reads_it_and_so_does_its_take(open_tab, demo, tmp_path):
    tab = open_tab(demo)
    tab.button("Record").click()
    tab.button("Stop").wait_for()
    start_s = demo.osc.wait_for("/gaitcast/pose")[-1].params[1]
    while demo.osc.wait_for("/gaitcast/pose")[-1].params[1] < start_s + 1:
        tab.page.wait_for_timeout(100)
    tab.button("Stop").click()
    tab.button("Record").wait_for()
    files = {}
    for label in ("Samples", "BVH", "GLB", "VRMA"):
        with tab.page.expect_download() as download:
            tab.button(label).click()
        download.value.save_as(path := tmp_path / download.value.suggested_filename)
        files[label] = path
    assert [path.name.partition(".")[2] for path in files.values()] == ["csv.gz", "bvh", "glb", "vrma"]
    assert gaitcast("animate", files["Samples"], "--out-dir", tmp_path / "again", "--rate", 30).returncode == 0
    assert (tmp_path / "again" / files["BVH"].name).read_bytes() == files["BVH"].read_bytes()
    assert len(Glb(files["GLB"]).play()) >= 30 and b"VRMC_vrm_animation" in files["VRMA"].read_bytes()


def test_an_idle_server_is_explained_and_a_sensor_is_set_up_with_its_name_as_text(open_tab, start_server):
    server, name = start_server("serve", "--rate", 10), "<img src=x onerror=alert(1)>"
    tab = open_tab(server)
    tab.shows("#connect[open]", f"udp://{server.osc_address}")
    assert tab.page.locator("#needs-lan").is_visible() and tab.page.locator("#demo").is_hidden()
    with server.connect() as client:
        client.send(json.dumps({"type": "sample", "sensor": name, "orientation": [1, 0, 0, 0], "battery": 0.42}))
        tab.shows("#sensors", "battery 42%")
    shown = tab.page.locator("#sensors b").text_content()
    assert shown.startswith("<img") and tab.page.locator("#sensors img").count() == 0
    tab.page.locator("#sensors select").select_option("left_shin")
    tab.shows("#toasts", f"The site of {shown} is left_shin")
    assert server.wait_for_status(lambda status: status["sensors"][shown]["site"] == "left_shin")
    tab.button("Reset heading").click()
    tab.shows("#toasts", "Heading of all sensors reset")

    for label, address in (("VMC", "/VMC/Ext/Bone/Pos"), ("VRChat", "/tracking/trackers/1/position")):
        with OscListener() as listener:
            tab.page.get_by_label(f"{label} address").fill(listener.address)
            tab.page.keyboard.press("Enter")
            tab.shows("#toasts", f"{label} output is off")
            tab.page.get_by_role("switch", name=label).click()
            assert listener.wait_for(address)
            tab.until(f"{label.lower()}.checked")
            tab.page.get_by_role("switch", name=label).click()
            server.wait_for_status(lambda status: not any(output["on"] for output in status["outputs"].values()))

    tab.button("Calibrate").click()
    tab.shows("#banner", server.wait_for_status(lambda status: status["instruction"])["instruction"])


def test_a_server_restart_is_survived(open_tab):
    with RunningServer("serve", "--rate", 10) as first:
        tab = open_tab(first)
        first.send(osc_message("/gaitcast/in/old/orientation", "dffff", -1.0, 1.0, 0.0, 0.0, 0.0))
        tab.shows("#sensors", "old")
        assert first.stop() == 0 and "Traceback" not in first.output
    tab.shows("#connection-state", "Reconnecting")
    assert tab.button("Record").is_disabled()
    with RunningServer("demo", "--port", first.port, "--rate", 30):
        tab.shows("#connection-state", "Live")
        assert_walks(tab, "mannequin", "leftFoot", "rightFoot")
        assert "old" not in tab.page.locator("#sensors b").all_text_contents()
        tab.page.close()
    # The browser itself reports each try at a port that nobody listens on.
    tab.errors[:] = [error for error in tab.errors if "net::ERR_" not in error and "WebSocket connection" not in error]


def test_without_webgl_the_page_says_so_and_all_else_works(open_tab, demo):
    only_2d = """const real = HTMLCanvasElement.prototype.getContext;
      HTMLCanvasElement.prototype.getContext = function (kind) {
        return kind === "2d" ? real.call(this, kind) : null;
      };"""
    tab = open_tab(demo, only_2d)
    tab.shows("#stage", "The body cannot be drawn")
    tab.shows("#sensors", "head")
    tab.errors[:] = [error for error in tab.errors if "WebGL" not in error]


def test_a_pinned_posture_is_the_servers_and_shows_on_the_body(open_tab, start_server):
    server = start_server("serve", "--rate", 20)
    tab = open_tab(server)
    tab.shows("#postures [aria-pressed=true]", "Auto")
    tab.button("Sit").click()
    tab.shows("#state", "Sit")
    tab.until(f"{FIND}('mannequin').getObjectByName('hips').getWorldPosition(gaitcast.orbit.right).y < 0.6")
    server.send(osc_message("/gaitcast/in/command", "ss", "posture", "lie"))
    tab.shows("#postures [aria-pressed=true]", "Lie")
    tab.button("Auto").click()
    server.wait_for_status(lambda status: status["pinned_posture"] == "auto")
