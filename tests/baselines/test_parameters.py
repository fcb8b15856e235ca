import numpy as np
import pytest

from gaitcast import InputError, Tracker, methods
from gaitcast.baselines.parameters import shipped_weights
from gaitcast.formats.models.arrays import write_arrays


@pytest.mark.parametrize("name", ["foot", "correlation", "svm"])
def test_another_method_s_model_and_a_misshapen_one_are_refused(name, tmp_path):
    with pytest.raises(InputError, match=f"not a model of the method '{name}'"):
        Tracker(gait=name, gait_model=shipped_weights("trunk.npz"))
    with np.load(shipped_weights(f"{name}.npz")) as saved:
        arrays = {key: saved[key][None] for key in saved.files if key not in ("kind", "format_version")}
    with (tmp_path / "bad.npz").open("wb") as file:
        write_arrays(file, name, 1, arrays)
    with pytest.raises(InputError, match="has the wrong shape or values"):
        methods.new_recogniser(name, tmp_path / "bad.npz")
