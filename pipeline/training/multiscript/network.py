"""The multi-script network in PyTorch: the tiny PP-OCRv6 recogniser's body under a new head."""

import copy
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from pipeline.networks import compiled, files, graphs
from pipeline.scripts.alphabet import GLYPHS, SCRIPTS

# Each block's channels in and out, and whether it has a squeeze-and-excitation gate. More channels halve the rows.
BLOCKS = ((48, 48, True), (48, 48, False), (48, 96, False), (96, 96, True), (96, 96, False), (96, 160, False))
BLOCKS += ((160, 160, True), (160, 160, False), (160, 160, False))  # type: ignore[assignment]
FEATURES, MEMORY, NECK = 160, 128, 160
FROZEN_BLOCKS = 2  # edges and strokes are the same in any script


class Standardised(nn.Conv2d):
    """A 1 x 1 or depthwise convolution, whose weights are learnt as if its input and output were standardised.

    The base model's channels differ a hundredfold in scale, and without this it bears only very small steps.
    """

    def __init__(self, *shape: Any, groups: int = 1) -> None:
        super().__init__(*shape, groups=groups)
        self.register_buffer("input_mean", torch.zeros_like(self.weight[..., :1, :1]))
        self.register_buffer("weight_scale", torch.ones_like(self.input_mean))
        self.register_buffer("bias_scale", torch.ones_like(self.bias))

    def forward(self, features: Tensor) -> Tensor:
        weights, bias = self._plain_weights()
        if self.groups > 1:
            return self._conv_forward(features, weights, bias)
        return functional.linear(features.permute(0, 2, 3, 1), weights.flatten(1), bias).permute(0, 3, 1, 2)  # quicker

    def standardise(self, features: Tensor) -> None:
        """For input like this. The output stays as it was."""
        along = (-1, 1, 1, 1) if self.groups > 1 else (1, -1, 1, 1)
        self.bias_scale = _deviation(self.forward(features))
        self.input_mean[:] = features.mean((0, 2, 3)).reshape(along)
        self.weight_scale[:] = self.bias_scale.reshape(-1, 1, 1, 1) / _deviation(features).reshape(along)
        self.bias.data = (self.bias + (self.weight * self.input_mean).sum((1, 2, 3))) / self.bias_scale
        self.weight.data /= self.weight_scale

    def plain(self) -> nn.Conv2d:
        shape = (self.in_channels, self.out_channels, self.kernel_size, self.stride, self.padding)
        convolution = nn.Conv2d(*shape, groups=self.groups)
        convolution.weight.data, convolution.bias.data = self._plain_weights()
        return convolution

    def _plain_weights(self) -> tuple[Tensor, Tensor]:
        weights = self.weight * self.weight_scale
        return weights, self.bias * self.bias_scale - (weights * self.input_mean).sum((1, 2, 3))


def _deviation(features: Tensor) -> Tensor:
    deviation = features.std((0, 2, 3))
    return deviation + 0.05 * deviation.mean()  # some channels are dead


class Block(nn.Module):
    def __init__(self, before: int, after: int, is_gated: bool) -> None:
        super().__init__()
        self.is_residual = before == after
        self.spread = Standardised(before, before, 3, (1 if self.is_residual else 2, 1), 1, groups=before)
        gate = (nn.Conv2d(before, before // 4, 1), nn.ReLU(), nn.Conv2d(before // 4, before, 1), nn.Hardsigmoid())
        self.gate = nn.Sequential(*gate) if is_gated else None
        self.mix = nn.Sequential(Standardised(before, 2 * before, 1), nn.GELU(), Standardised(2 * before, after, 1))

    def forward(self, features: Tensor) -> Tensor:
        features = self.spread(features)
        if self.gate:
            features = features * self.gate(features.mean((2, 3), keepdim=True))
        return features + self.mix(features) if self.is_residual else self.mix(features)


class Network(nn.Module):
    """From lines (BGR, from -1 to 1) to the logits of each step's glyph, followed by those of its script."""

    def __init__(self) -> None:
        super().__init__()
        blocks = [Block(*block) for block in BLOCKS]
        stem = (nn.Conv2d(3, 24, 3, 2, 1), nn.GELU(), nn.Conv2d(24, 48, 3, 2, 1))
        self.frozen = nn.Sequential(*stem, *blocks[:FROZEN_BLOCKS]).requires_grad_(False)
        self.body = nn.Sequential(*blocks[FROZEN_BLOCKS:])
        self.norm = nn.LayerNorm(FEATURES)
        self.context = nn.LSTM(FEATURES, MEMORY, batch_first=True, bidirectional=True)
        self.register_buffer("parts", _parts(), persistent=False)
        self.neck = nn.Linear(FEATURES + 2 * MEMORY, NECK, bias=False)
        self.last = nn.Linear(NECK, self.parts.shape[1])
        nn.init.zeros_(self.last.bias)
        self.last.bias.data[0] = 6  # most steps are blank

    def forward(self, lines: Tensor) -> Tensor:
        steps = self.norm(self.body(self.frozen(lines)).mean(2).transpose(1, 2))
        return functional.linear(self.neck(torch.cat([steps, self.context(steps)[0]], 2)), *self.last_layer())

    def last_layer(self) -> tuple[Tensor, Tensor]:
        return self.parts @ self.last.weight, (self.parts @ self.last.bias[:, None])[:, 0]

    @torch.no_grad()
    def start_from_base(self, lines: Tensor) -> None:
        convolutions = [
            each for part in (self.frozen, self.body) for each in part.modules() if isinstance(each, nn.Conv2d)
        ]
        for convolution, (weights, bias) in zip(convolutions, _base_convolutions(), strict=False):
            convolution.weight.data = torch.tensor(weights).reshape(convolution.weight.shape)
            convolution.bias.data = torch.tensor(bias).flatten()
        learning = [each for each in self.body.modules() if isinstance(each, Standardised)]
        hooks = [each.register_forward_pre_hook(lambda layer, given: layer.standardise(*given)) for each in learning]
        self(lines)
        for hook in hooks:
            hook.remove()

    @torch.no_grad()
    def export(self, file: Path) -> None:
        """As ONNX, which holds no code."""
        plain, layer = copy.deepcopy(self), tuple(part.detach() for part in self.last_layer())
        plain.last_layer = lambda: layer  # type: ignore[method-assign]
        for block in (each for each in list(plain.modules()) if isinstance(each, Block)):
            block.spread, block.mix[0], block.mix[2] = block.spread.plain(), block.mix[0].plain(), block.mix[2].plain()
        axes = {"line": {2: "height", 3: "width"}, "logits": {1: "steps"}}
        names = {"input_names": ["line"], "output_names": ["logits"]}
        torch.onnx.export(plain, (torch.zeros(1, 3, 32, 64),), file, dynamic_axes=axes, dynamo=False, **names)


def _parts() -> Tensor:
    """A glyph's weights are its own plus its base letter's, accents' and case's, so a rare Ỡ learns from ỡ and õ."""
    shared = [
        [f"part {part}" for part in unicodedata.normalize("NFD", glyph.lower())] + ["capital"] * glyph.isupper()
        if glyph.lower() != glyph.upper()
        else []
        for glyph in GLYPHS
    ]
    rows = [[f"glyph {glyph}", *parts] for glyph, parts in zip(GLYPHS, shared, strict=True)] + [
        [name] for name in SCRIPTS
    ]
    columns = {name: column for column, name in enumerate(dict.fromkeys(name for row in rows for name in row))}
    parts = torch.zeros(len(rows), len(columns))
    for place, row in enumerate(rows):
        parts[place, [columns[name] for name in row]] = 1
    return parts.to_sparse()


def _base_convolutions() -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each one's weights and bias in order, with a batch normalisation after it folded in."""
    for node in compiled.core().read_model(files.published("tiny", "rec")).get_ordered_ops():
        if node.get_type_name() not in ("Convolution", "GroupConvolution"):
            continue
        weights, after = graphs.constant(node), graphs.next_node(node)
        if after.get_type_name() == "Add":
            yield weights, graphs.constant(after)
        else:
            gain, shift, mean, variance = (graphs.constant(after, place) for place in range(1, 5))
            scale = gain / np.sqrt(variance + after.get_attributes()["epsilon"])
            yield weights * scale.reshape(-1, 1, 1, 1), shift - mean * scale
