"""H-ALNS: a trained network chooses the actions. Running it takes no PyTorch."""

import json
import zipfile
from dataclasses import dataclass
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pickbound.heuristics.mtsr.alns import Alns, search_with
from pickbound.heuristics.mtsr.features import FEATURES, ONE_HOT_WIDTH, observe
from pickbound.heuristics.mtsr.operators import ACTIONS
from pickbound.instances.errors import InputError, in_file
from pickbound.instances.formats.files import replacing
from pickbound.instances.formats.native import check_format
from pickbound.instances.mtsr import MtsrInstance
from pickbound.runtime.kernels import Floats, kernel
from pickbound.runtime.run import Run

FORMAT = 1
"""The version of the policy file format."""

SHIPPED = Path(__file__).with_name("policy.npz")

Singles = NDArray[np.float32]
_ARRAYS = ("weights_1", "bias_1", "weights_2", "bias_2", "weights_3", "bias_3")
_MOST_BYTES = 200_000_000


@dataclass(frozen=True, eq=False)
class Policy:
    """Two hidden layers of tanh units and a softmax. Weights are [input, output]."""

    arrays: tuple[Singles, ...]
    origin: dict[str, Any]

    def probabilities(self, state: Singles) -> Floats:
        return _forward(state, *self.arrays)

    def __call__(self, search: Alns) -> int:
        state = observe(search, one_hot=len(self.arrays[0]) == ONE_HOT_WIDTH)
        return _draw(self.probabilities(state), search.rng.random())

    def save(self, path: str | PathLike[str]) -> None:
        named: dict[str, Any] = dict(zip(_ARRAYS, self.arrays, strict=True))
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, format=FORMAT, origin=json.dumps(self.origin), **named)


def read_policy(path: str | PathLike[str]) -> Policy:
    with in_file(path):
        try:
            with zipfile.ZipFile(path) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
                    raise ValueError
            with np.load(path, allow_pickle=False) as file:
                check_format({"format": file["format"].item()}, FORMAT)
                arrays = tuple(np.ascontiguousarray(file[name], np.float32) for name in _ARRAYS)
                origin = json.loads(file["origin"].item()) if "origin" in file else {}
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            cause = (
                f"not a policy: expected a .npz of the plain arrays format, {', '.join(_ARRAYS)}"
            )
            raise InputError(cause) from None
        _check_shapes(arrays)
    return Policy(arrays, origin)


def _check_shapes(arrays: tuple[Singles, ...]) -> None:
    first, second = arrays[1].size, arrays[3].size
    width = ONE_HOT_WIDTH if arrays[0].shape[:1] == (ONE_HOT_WIDTH,) else len(FEATURES)
    shapes = [(width, first), (first,), (first, second), (second,)]
    shapes += [(second, len(ACTIONS)), (len(ACTIONS),)]
    for name, array, shape in zip(_ARRAYS, arrays, shapes, strict=True):
        if array.shape != shape:
            raise InputError(f"expected the shape {shape}, got {array.shape}", name)
        if not np.all(np.abs(array) < 1e15):
            raise InputError("holds NaN or a huge number", name)


@kernel
def _layer(inputs: Singles, weights: Singles, bias: Singles) -> Singles:
    outputs = bias.copy()
    for i in range(len(inputs)):
        signal, row = inputs[i], weights[i]
        for j in range(len(outputs)):
            outputs[j] += signal * row[j]
    return outputs


@kernel
def _tanh(values: Singles) -> Singles:
    """By the exponential, which is several times quicker than the library's tanh."""
    for j in range(len(values)):
        values[j] = 1 - 2 / (np.exp(values[j] + values[j]) + 1)
    return values


@kernel
def _forward(
    state: Singles, w1: Singles, b1: Singles, w2: Singles, b2: Singles, w3: Singles, b3: Singles
) -> Floats:
    scores = _layer(_tanh(_layer(_tanh(_layer(state, w1, b1)), w2, b2)), w3, b3)
    odds, best, total = np.zeros(len(scores)), max(scores), 0.0
    for action in range(len(scores)):
        odds[action] = np.exp(scores[action] - best)
        total += odds[action]
    for action in range(len(scores)):
        odds[action] /= total
    return odds


@kernel
def _draw(probabilities: Floats, luck: float) -> int:
    for action in range(len(probabilities)):
        luck -= probabilities[action]
        if luck < 0:
            return action
    return len(probabilities) - 1


@cache
def _shipped() -> Policy:
    return read_policy(SHIPPED)


def h_alns(instance: MtsrInstance, run: Run, policy: str, patience: int, **settings: float) -> None:
    search_with(read_policy(policy) if policy else _shipped(), instance, run, patience, **settings)
