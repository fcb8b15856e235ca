"""A bare transformer encoder of AvatarPoser's shape (Jiang et al., 2022) with random weights, as an ONNX model."""

import numpy as np
import onnx

TOKENS = 40
WIDTH = 256
LAYERS = 3
HEADS = 8
FEED_FORWARD = 2048

# `@` becomes the layer's number. `x@` is its input and `y@` its output.
_LAYER = """
    m@ = MatMul(x@, qkv@)  b@ = Add(m@, qkv_bias@)  r@ = Reshape(b@, heads)  t@ = Transpose<perm=[1,2,0,3]>(r@)
    q@, k@, v@ = Split<axis=0, num_outputs=3>(t@)
    kt@ = Transpose<perm=[0,1,3,2]>(k@)  s@ = MatMul(q@, kt@)  n@ = Mul(s@, scale)  p@ = Softmax(n@)
    a@ = MatMul(p@, v@)  at@ = Transpose<perm=[0,2,1,3]>(a@)  ar@ = Reshape(at@, tokens)
    o@ = MatMul(ar@, out@)  ob@ = Add(o@, bias@)  u@ = Add(ob@, x@)  h@ = LayerNormalization(u@, gain@, bias@)
    f@ = MatMul(h@, up@)  fb@ = Add(f@, up_bias@)  g@ = Relu(fb@)
    d@ = MatMul(g@, down@)  db@ = Add(d@, bias@)  w@ = Add(db@, h@)  y@ = LayerNormalization(w@, gain@, bias@)
"""
_WEIGHTS = {
    "qkv": (WIDTH, 3 * WIDTH),
    "qkv_bias": (3 * WIDTH,),
    "out": (WIDTH, WIDTH),
    "up": (WIDTH, FEED_FORWARD),
    "up_bias": (FEED_FORWARD,),
    "down": (FEED_FORWARD, WIDTH),
    "gain": (WIDTH,),
    "bias": (WIDTH,),
}


def encoder_model() -> bytes:
    """Its input `x0` is (1, TOKENS, WIDTH)."""
    layers = "".join(_LAYER.replace("y@", f"x{layer + 1}").replace("@", str(layer)) for layer in range(LAYERS))
    shape = f"float[1,{TOKENS},{WIDTH}]"
    model = onnx.parser.parse_model(
        f'<ir_version: 9, opset_import: ["": 18]> encoder ({shape} x0) => ({shape} x{LAYERS}) {{{layers}}}'
    )
    rng = np.random.default_rng(0)
    arrays: dict[str, np.ndarray] = {
        "heads": np.array([TOKENS, 3, HEADS, WIDTH // HEADS], np.int64),
        "tokens": np.array([1, TOKENS, WIDTH], np.int64),
        "scale": np.array((WIDTH // HEADS) ** -0.5, np.float32),
    }
    for layer in range(LAYERS):
        arrays |= {f"{name}{layer}": rng.normal(0, 0.05, size).astype(np.float32) for name, size in _WEIGHTS.items()}
    model.graph.initializer.extend(onnx.numpy_helper.from_array(values, name) for name, values in arrays.items())
    return model.SerializeToString()
