"""Build the examples of `baselines.mousas.hmm`: segment the takes, choose among them, and register what was chosen."""

from pathlib import Path

from gaitcast.baselines.mousas.hmm.examples import MAX_FRAMES, concatenate_examples, write_examples
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.errors import InputError
from gaitcast.formats.atomic import atomic_write
from gaitcast.training.baselines.mousas.hmm.registration import register_segments
from gaitcast.training.baselines.mousas.hmm.segmentation import segment_take
from gaitcast.training.baselines.mousas.hmm.selection import select_excerpts
from gaitcast.training.request import Request

_DEFAULT_FRAMES = 10_000


def train(request: Request) -> Path:
    sites, max_frames = tuple(dict.fromkeys(request.sensors)), request.frames or _DEFAULT_FRAMES
    if unknown := [site for site in sites if site not in SITE_INDEX]:
        raise InputError(f"{unknown[0][:40]!r} is not a sensor site; choose from {', '.join(SITE_INDEX)}")
    if len(sites) > 2:
        raise InputError(f"the method 'hmm' takes one or two sensors, not {len(sites)}")
    if max_frames > MAX_FRAMES:
        raise InputError(f"the method 'hmm' holds at most {MAX_FRAMES} frames, not {max_frames}")
    takes, labelled = request.takes(), []
    for done, take in enumerate(takes):
        request.progress("segmenting takes", done, len(takes))
        labelled.append((take, segment_take(take)))
    excerpts = select_excerpts(labelled, max_frames)
    if not excerpts:
        raise request.error("the takes hold no standing, walking, running, jumping or hopping")
    request.progress("registering segments", len(takes), len(takes))
    examples = register_segments(concatenate_examples(excerpts), [SITE_INDEX[site] for site in sites])
    path = request.out_dir / "hmm.npz"
    with atomic_write(path, binary=True) as file:
        write_examples(file, examples, sites)
    return path
