"""`gaitcast serve`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gaitcast.cli import options
from gaitcast.live import settings as defaults
from gaitcast.live.settings import Settings, config_folder

if TYPE_CHECKING:
    from gaitcast.tracker import Tracker


def _port(text: str) -> Any:
    return typer.Option(metavar="PORT", min=0, max=65535, help=text)


def _value(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def _switch(text: str) -> Any:
    return typer.Option(help=text, show_default=False)


def serve(
    context: typer.Context,
    config: Annotated[Path | None, _value("FILE", "A TOML file of these options.  [default: settings.toml]")] = None,
    osc_in: Annotated[
        int | None, _port(f"UDP port for OSC; 0 picks a free one.  [default: {defaults.OSC_IN_PORT}]")
    ] = None,
    port: Annotated[int | None, _port(f"Port of the page and the WebSocket.  [default: {defaults.WEB_PORT}]")] = None,
    slimevr_port: Annotated[int | None, _port(f"For SlimeVR and owoTrack.  [default: {defaults.SLIMEVR_PORT}]")] = None,
    slimevr: Annotated[bool, _switch("Listen for SlimeVR and owoTrack; on by default.")] = True,
    vmc_in: Annotated[int | None, _port("A second OSC port, for a VMC sender.")] = None,
    vrchat_in: Annotated[bool, _switch("Ask VRChat for head and wrist poses; needs --lan.")] = False,
    steamvr: Annotated[bool, _switch("Read SteamVR's headset, controllers and trackers.")] = False,
    osc_out: Annotated[
        list[str] | None, _value("HOST:PORT", f"Where OSC output goes; repeatable.  [default: {defaults.OSC_OUT}]")
    ] = None,
    vmc: Annotated[str | None, _value("HOST:PORT", "Send the body to a VMC receiver.")] = None,
    vrm: Annotated[Path | None, _value("FILE", "The avatar that the VMC receiver shows.")] = None,
    vrchat: Annotated[str | None, _value("HOST:PORT", "Send OSC trackers to VRChat.")] = None,
    vrchat_trackers: Annotated[
        list[str] | None, _value("PARTS", f"Of {','.join(defaults.VRCHAT_PARTS)}, or all.  [default: hip,feet]")
    ] = None,
    vrchat_walk: Annotated[bool, _switch("Move forward in VRChat by stepping in place.")] = False,
    record: Annotated[Path | None, _value("FILE", "Record the input to this new .csv or .csv.gz file.")] = None,
    record_dir: Annotated[Path | None, _value("DIR", "Where the record command writes.  [default: .]")] = None,
    browser: Annotated[bool, _switch("Open the page in a browser; the demo does by default.")] = False,
    lan: Annotated[bool, _switch("Listen on the network, not only on this machine.")] = False,
    lan_address: Annotated[str | None, _value("IP", "The address to print and announce with --lan.")] = None,
    allow: Annotated[list[str] | None, _value("IP[/BITS]", "Accept UDP only from these; repeatable.")] = None,
    token: Annotated[
        str | None, _value("TEXT", "The page's and WebSocket's token with --lan; else one is made.")
    ] = None,
    profile: Annotated[str, _value("NAME", f"The calibration profile, or {defaults.NO_PROFILE}.")] = Settings.profile,
    gait: options.Gait = Settings.gait,
    pose: options.Pose = Settings.pose,
    lead_ms: options.LeadMs = Settings.lead_ms,
    rate: options.Rate = Settings.rate,
    height: options.Height = None,
    model: options.Model = None,
    gait_model: options.GaitModel = None,
    pose_model: options.PoseModel = None,
    clips: options.Clips = None,
) -> None:
    """Run the live server: samples in, poses and gait events out."""
    given, folder = command_line_values(locals()), config_folder()
    if config is None and (folder / "settings.toml").is_file():
        config = folder / "settings.toml"
    settings = Settings(**settings_file_values(config) | given)
    tracker = new_tracker(settings)
    from gaitcast.live.server import run

    run(tracker, settings, folder)


def command_line_values(values: dict[str, Any]) -> dict[str, Any]:
    """The fields of `Settings` that were given on the command line, out of `serve`'s arguments."""
    sources = {name: values["context"].get_parameter_source(name) for name in values.keys() - {"context", "config"}}
    given = {name: values[name] for name, source in sources.items() if source and source.name == "COMMANDLINE"}
    if "slimevr_port" in given:
        given.setdefault("slimevr", True)
    return {name: tuple(value) if isinstance(value, list) else value for name, value in given.items()}


def settings_file_values(path: Path | None) -> dict[str, Any]:
    if path is None:
        return {}
    from gaitcast.live.settings_file import read_settings

    return read_settings(path)


def new_tracker(settings: Settings) -> "Tracker":
    return options.tracker_factory(
        gait=settings.gait,
        pose=settings.pose,
        lead_ms=settings.lead_ms,
        height_m=settings.height,
        model=settings.model,
        gait_model=settings.gait_model,
        pose_model=settings.pose_model,
        clips=settings.clips,
    )()
