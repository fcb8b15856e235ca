"""Write trained networks as ONNX, and read the body network back. It is stored as a graph of one step."""

import io
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from gaitcast.core.network.features import FEATURES
from gaitcast.core.network.layout import FORMAT_VERSION, INPUTS, OUTPUTS, ROTATIONS
from gaitcast.errors import InputError
from gaitcast.formats.atomic import atomic_write
from gaitcast.formats.models.onnx_model import VERSION_KEY, open_model
from gaitcast.training.mirror import mirror_features, mirror_outputs
from gaitcast.training.model import LAYERS, MEMORY, BodyNetwork

# An operator of ONNX Runtime's own.
_ROUNDED_PRODUCT = "DynamicQuantizeMatMul"
_RUNTIME = "com.microsoft"


def _as_outputs(axes: Tensor) -> Tensor:
    return nn.functional.pad(axes.flatten(), (0, OUTPUTS - ROTATIONS.stop))


class _Step(nn.Module):
    """The LSTMs as plain matrix products, which ONNX Runtime runs faster than its LSTM operator for one step.

    Every bone starts from its usual axes. The runner puts the measured ones in their place, which here would take
    a third of all operators.
    """

    def __init__(self, network: BodyNetwork) -> None:
        super().__init__()
        self.network = network
        usual = _as_outputs(network.usual_axes.detach())
        self.twice_usual = nn.Parameter((usual + mirror_outputs(usual))[ROTATIONS])
        self.half_output = nn.Linear(network.output.in_features, OUTPUTS)  # so that the mean of two is their sum
        self.half_output.load_state_dict(
            {"weight": network.output.weight / 2, "bias": (network.output.bias + usual) / 2}
        )
        self.gates = nn.ModuleList(nn.Linear(2 * MEMORY, 4 * MEMORY) for _ in range(LAYERS))
        for gates, lstm in zip(self.gates, network.lstms, strict=True):
            from_input, from_hidden, input_bias, hidden_bias = lstm.parameters()
            gates.load_state_dict({"weight": torch.cat([from_input, from_hidden], 1), "bias": input_bias + hidden_bias})

    def forward(self, inputs: Tensor, memory: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        start = self.network.start_memory.reshape(2 * LAYERS, MEMORY).repeat_interleave(2, 0)
        before, after = (memory + start).split(2), []
        stream = embedded = self.network.embed(torch.cat([inputs, mirror_features(inputs)]))
        for layer, gates in enumerate(self.gates):
            hidden, cell = before[2 * layer : 2 * layer + 2]
            admit, keep, news, show = gates(torch.cat([self.network.norms[layer](stream), hidden], 1)).split(MEMORY, 1)
            cell = keep.sigmoid() * cell + admit.sigmoid() * news.tanh()
            hidden = show.sigmoid() * cell.tanh()
            stream = stream + hidden
            after += [hidden, cell]
        head = self.network.hidden(torch.cat([self.network.norms[-1](stream), embedded], 1))
        plain, mirrored = self.half_output(head).split(1)
        return plain + mirror_outputs(mirrored), torch.cat(after) - start, self.twice_usual / 2


def _to_8_bits(model: onnx.ModelProto, layer: str) -> None:
    """Round the weights of the linear layers under this name. They are unsigned, which is exact on every processor."""
    weights = {given.name: given for given in model.graph.initializer}
    for node in model.graph.node:
        if node.op_type == "Gemm" and node.input[1].startswith(layer):
            values, name, bias = node.input
            matrix = onnx.numpy_helper.to_array(weights[name]).T
            scales = np.abs(matrix).max(0) / 127
            rounded, zeros = np.round(matrix / scales + 128).astype(np.uint8), np.full(len(scales), 128, np.uint8)
            arrays = {name: rounded, f"{name}.scales": scales, f"{name}.zeros": zeros}
            model.graph.initializer.remove(weights[name])
            model.graph.initializer.extend(onnx.numpy_helper.from_array(array, key) for key, array in arrays.items())
            node.CopyFrom(
                onnx.helper.make_node(_ROUNDED_PRODUCT, [values, *arrays, bias], node.output, domain=_RUNTIME)
            )
    model.opset_import.append(onnx.helper.make_opsetid(_RUNTIME, 1))


def write_onnx(
    module: nn.Module,
    example: dict[str, Tensor],
    outputs: list[str],
    path: Path,
    format_version: int,
    properties: dict[str, str],
    free_axis: int | None = None,
    rounded_layer: str | None = None,
    kept: dict[str, Tensor] | None = None,
) -> None:
    """`kept` are tensors to store by name though the graph does not read them."""
    graph = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        # The tracing exporter needs no further package, and writes no source paths into the file.
        torch.onnx.export(
            module.eval(),
            tuple(example.values()),
            graph,  # type: ignore[arg-type]
            input_names=list(example),
            output_names=outputs,
            dynamic_axes=None if free_axis is None else {name: [free_axis] for name in example},
            opset_version=18,
            dynamo=False,
        )
    model = onnx.load_from_string(graph.getvalue())
    if rounded_layer:
        _to_8_bits(model, rounded_layer)
    model.graph.initializer.extend(
        onnx.numpy_helper.from_array(values.detach().numpy(), name) for name, values in (kept or {}).items()
    )
    onnx.helper.set_model_props(model, {VERSION_KEY: str(format_version), **properties})
    with atomic_write(path, binary=True) as file:
        file.write(model.SerializeToString())


def export_onnx(network: BodyNetwork, path: Path, properties: dict[str, str], *, exact: bool = False) -> None:
    """Unless `exact`, the LSTMs' gates are in 8 bits, which halves the bytes that a step must fetch.

    The other layers stay as they are: rounding their inputs makes the body tremble.
    """
    example = dict(zip(INPUTS, (torch.zeros(1, FEATURES), torch.zeros(2 * LAYERS * 2, MEMORY)), strict=True))
    outputs, rounded = ["outputs", "next_memory", "usual_axes"], None if exact else "gates"
    kept: dict[str, Tensor] = {"network.start_memory": network.start_memory, "network.usual_axes": network.usual_axes}
    write_onnx(_Step(network), example, outputs, path, FORMAT_VERSION, properties, rounded_layer=rounded, kept=kept)


def _weights(model: onnx.ModelProto) -> dict[str, Tensor]:
    """By their names in `_Step`, with 8-bit ones made floats again."""
    arrays = {given.name: onnx.numpy_helper.to_array(given) for given in model.graph.initializer}
    for node in model.graph.node:  # the exporter stores equal tensors once
        if node.op_type == "Identity" and node.input[0] in arrays:
            arrays[node.output[0]] = arrays[node.input[0]]
    for name in [name for name in arrays if f"{name}.scales" in arrays]:
        arrays[name] = ((arrays[name].astype(np.float32) - arrays[f"{name}.zeros"]) * arrays[f"{name}.scales"]).T
    return {name: torch.tensor(values) for name, values in arrays.items()}


def import_onnx(path: Path) -> BodyNetwork:
    """The network that `export_onnx` wrote, to train it further."""
    open_model(path, FORMAT_VERSION, INPUTS)
    network, step = BodyNetwork(), _weights(onnx.load(path, load_external_data=False))
    state = network.state_dict()
    try:
        for layer in range(LAYERS):
            lstm, bias = f"network.lstms.{layer}", step[f"gates.{layer}.bias"]
            step[f"{lstm}.weight_ih_l0"], step[f"{lstm}.weight_hh_l0"] = step[f"gates.{layer}.weight"].chunk(2, 1)
            step[f"{lstm}.bias_ih_l0"], step[f"{lstm}.bias_hh_l0"] = bias, torch.zeros_like(bias)
        step["network.site_to_joint"] = network.site_to_joint
        step["network.output.weight"] = 2 * step["half_output.weight"]
        step["network.output.bias"] = 2 * step["half_output.bias"] - _as_outputs(step["network.usual_axes"])
        network.load_state_dict({name: step[f"network.{name}"] for name in state})
    except (KeyError, RuntimeError) as error:
        raise InputError(f"{path}: lacks weights of the body network, so it cannot be trained further") from error
    return network
