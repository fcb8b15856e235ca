"""The biometrics model file: for each trait, a forest and its cross-validation score."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from gaitcast.biometrics.features import ACCELEROMETER_FEATURES, ALL_FEATURES, Walk
from gaitcast.biometrics.forest import Forest
from gaitcast.biometrics.score import Score
from gaitcast.biometrics.traits import Trait
from gaitcast.body.skeleton import HEIGHT_RANGE_M
from gaitcast.core.sample import MAX_NAME_LENGTH
from gaitcast.errors import InputError
from gaitcast.formats.atomic import atomic_write
from gaitcast.formats.models.arrays import read_arrays, write_arrays

_KIND = "biometrics"
FORMAT_VERSION = 1  # also stands for the steps and features, which a forest's thresholds depend on


@dataclass(frozen=True)
class Model:
    """The forests and scores of the traits that were trained, and the sensor that they expect."""

    sensor: str
    feature_count: int
    forests: dict[Trait, Forest]
    scores: dict[Trait, Score]

    def estimate(self, walk: Walk, trait: Trait) -> float:
        """A stature in metres, or the index of a class."""
        if walk.features.shape[1] < self.feature_count:
            raise InputError(f"{walk.path}: {walk.sensor} has no gyroscope, and the model learned from one")
        return float(trait.decide(self.forests[trait].predict(walk.features).mean(0)))


def write_model(path: Path, model: Model) -> None:
    arrays = {
        f"{trait.key}.{name}": value
        for trait, forest in model.forests.items()
        for name, value in (vars(forest) | vars(model.scores[trait])).items()
    }
    with atomic_write(path, binary=True) as file:
        write_arrays(file, _KIND, FORMAT_VERSION, {"sensor": model.sensor, "features": model.feature_count, **arrays})


def _fields(record: type[Forest | Score], trait: Trait, arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    try:
        return {field.name: arrays[f"{trait.key}.{field.name}"] for field in fields(record)}
    except KeyError as error:
        raise InputError(f"lacks {error.args[0]}") from None


def _forest(trait: Trait, arrays: dict[str, np.ndarray], feature_count: int) -> Forest:
    forest = Forest(**_fields(Forest, trait, arrays))
    forest.check(feature_count, trait.width)
    low, high = (0, 1) if trait.classes else HEIGHT_RANGE_M
    if forest.value.min() < low - 1e-6 or forest.value.max() > high + 1e-6:
        raise InputError(f"has values outside {low:g} to {high:g}")
    return forest


def _score(trait: Trait, arrays: dict[str, np.ndarray]) -> Score:
    numbers = _fields(Score, trait, arrays)
    for name, number in numbers.items():
        most = 1 if name == "p_value" or (trait.classes and name != "people") else np.inf
        if number.shape or number.dtype.kind not in "if" or not 0 <= number <= most:
            raise InputError(f"has an impossible {name}")
    return Score(**{name: number.item() for name, number in numbers.items()})


def read_model(path: Path, traits: Sequence[Trait]) -> Model:
    """With those traits alone, all of which the file must have."""
    arrays = read_arrays(path, _KIND, FORMAT_VERSION, ("sensor", "features"), command=f"{_KIND} train")
    sensor, count = arrays["sensor"], arrays["features"]
    if sensor.shape or sensor.dtype.kind != "U" or not 0 < len(str(sensor)) <= MAX_NAME_LENGTH:
        raise InputError(f"{path}: names no sensor")
    if count.shape or count.dtype.kind != "i" or count not in (ACCELEROMETER_FEATURES, ALL_FEATURES):
        raise InputError(f"{path}: its number of features is neither {ACCELEROMETER_FEATURES} nor {ALL_FEATURES}")
    model = Model(str(sensor), int(count), {}, {})
    for trait in traits:
        if trait.classes and not any(name.startswith(f"{trait.key}.") for name in arrays):
            raise InputError(f"{path}: was trained without --{trait.key}")
        try:
            model.forests[trait] = _forest(trait, arrays, model.feature_count)
            model.scores[trait] = _score(trait, arrays)
        except InputError as error:
            raise InputError(f"{path}: the forest for {trait.display_name} {error}") from None
    return model
