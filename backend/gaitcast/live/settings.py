"""The live server's settings and their defaults."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

OSC_IN_PORT = 9400
OSC_OUT = "127.0.0.1:9401"
WEB_PORT = 9402
SLIMEVR_PORT = 6969
VMC_OUT = "127.0.0.1:39539"
VRCHAT_OUT = "127.0.0.1:9000"
RATE_HZ = 60.0
RATE_RANGE_HZ = (1, 1000)
VRCHAT_PARTS = ("hip", "feet", "knees", "chest", "elbows")
NO_PROFILE = "none"


@dataclass(frozen=True)
class Settings:
    """A field's name is also its flag and its key in the settings file."""

    # A port of 0 picks a free one. None is the default port, with only a warning if that is taken.
    osc_in: int | None = None
    port: int | None = None
    slimevr_port: int | None = None
    slimevr: bool = True
    vmc_in: int | None = None  # None opens no port of its own
    vrchat_in: bool = False
    steamvr: bool = False

    osc_out: tuple[str, ...] = (OSC_OUT,)
    vmc: str | None = None
    vrm: Path | None = None
    vrchat: str | None = None
    vrchat_trackers: tuple[str, ...] = VRCHAT_PARTS[:2]
    vrchat_walk: bool = False
    record: Path | None = None
    record_dir: Path = Path()

    browser: bool = False
    lan: bool = False
    lan_address: str | None = None
    allow: tuple[str, ...] = ()
    token: str | None = None

    profile: str = "default"
    sites: Mapping[str, str] = field(default_factory=dict)
    gait: str = "network"
    pose: str = "blend"
    lead_ms: float = 0.0
    rate: float = RATE_HZ
    height: float | None = None
    model: Path | None = None
    gait_model: Path | None = None
    pose_model: Path | None = None
    clips: Path | None = None


def config_folder() -> Path:
    """Holds the settings file, the profiles, the token and the certificate. It need not exist."""
    if chosen := os.environ.get("GAITCAST_CONFIG_DIR"):
        return Path(chosen)
    from platformdirs import user_config_path

    return user_config_path("gaitcast", appauthor=False)
