"""The training loop. It keeps a checkpoint, and goes on from it as if it had never stopped."""

import time
from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from random import Random

import torch
from torch import Tensor
from torch.nn import functional

from pipeline.scripts.alphabet import GLYPHS, LETTERS
from pipeline.training.multiscript import batches
from pipeline.training.multiscript.batches import UNLABELLED, Batch
from pipeline.training.multiscript.corpus import Corpus
from pipeline.training.multiscript.muon import Muon
from pipeline.training.multiscript.network import Network

HEAD_RATE, BODY_RATE = 0.006, 0.002  # Muon's
LAST_RATE, OTHER_RATE = 2e-3, 3e-4  # AdamW's
DECAY = 0.03
WARM_UP, COOLING = 30, 0.8  # steps; and the share of all steps over which the rates fall to nothing
SCRIPT_WEIGHT = 0.3
HEAD_ALONE, GUIDED_STEPS = 100, 300  # a new head's gradients would ruin the body
TALL_SHARE, LATE_TALL_SHARE = 0.1, 0.5  # lines 48 px high cost twice as much as those of 32, so most come late
KEEP_EVERY = 250


@dataclass
class Lessons(torch.utils.data.Dataset):
    corpus: Corpus
    seed: int
    steps: int

    def __getitem__(self, step: int) -> Batch:
        share = LATE_TALL_SHARE if step > 0.7 * self.steps else TALL_SHARE
        height = 48 if Random(f"height {self.seed} {step}").random() < share else 32
        return batches.batch(self.corpus, height, f"{self.seed} {step}")


def train(corpus: Corpus, checkpoint: Path, steps: int, seed: int) -> Network:
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)
    network = Network()
    network.start_from_base(_lines(batches.batch(corpus, 32, f"{seed} start")))
    network.to(memory_format=torch.channels_last)
    optimisers = _optimisers(network)
    peaks = [(group["peak"], group["is_new"]) for optimiser in optimisers for group in optimiser.param_groups]
    parts, done = [network, *optimisers], 0
    if checkpoint.exists():
        done, *states = torch.load(checkpoint, weights_only=True)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    lessons = torch.utils.data.DataLoader(
        Lessons(corpus, seed, steps), None, sampler=range(done, steps), num_workers=1, prefetch_factor=16
    )
    progress = Progress()
    for step, batch in enumerate(lessons, done + 1):
        network.body.requires_grad_(step > HEAD_ALONE)
        logits = network(_lines(batch))
        (loss := _loss(logits, batch, max(1 - step / GUIDED_STEPS, 0))).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 2)
        groups = (group for optimiser in optimisers for group in optimiser.param_groups)
        for group, (peak, is_new) in zip(groups, peaks, strict=True):
            warming = step / WARM_UP if is_new else (step - HEAD_ALONE) / (5 * WARM_UP)
            group["lr"] = peak * max(min(warming, 1, (steps + 1 - step) / (COOLING * steps)), 0)
        for optimiser in optimisers:
            optimiser.step()
        network.zero_grad()
        progress.add(loss.item(), logits.detach(), batch)
        if step % KEEP_EVERY == 0 or step == steps:
            torch.save([step, *(part.state_dict() for part in parts)], partial := checkpoint.with_suffix(".partial"))
            partial.replace(checkpoint)
            print(f"step {step} of {steps}: {progress}", flush=True)
            progress = Progress()
    return network


def _lines(batch: Batch) -> Tensor:
    return ((torch.from_numpy(batch.pictures).flip(3) - 127.5) / 127.5).permute(0, 3, 1, 2)


def _optimisers(network: Network) -> list[torch.optim.Optimizer]:
    named = {name: each for name, each in network.named_parameters() if each.requires_grad}
    body = [named.pop(name) for name in list(named) if ".mix." in name and name.endswith("weight")]
    head = [named.pop(name) for name in list(named) if name.startswith(("context.weight", "neck"))]
    last = [named.pop(name) for name in list(named) if name.startswith(("last", "norm", "context"))]
    groups = [
        {"params": list(named.values()), "peak": OTHER_RATE, "is_new": False},
        {"params": last, "peak": LAST_RATE, "is_new": True},
    ]
    return [
        Muon(
            [{"params": body, "peak": BODY_RATE, "is_new": False}, {"params": head, "peak": HEAD_RATE, "is_new": True}],
            0,
            DECAY,
        ),
        torch.optim.AdamW(groups, betas=(0.9, 0.99), weight_decay=0.01, fused=True),
    ]


def _loss(logits: Tensor, batch: Batch, guidance: float) -> Tensor:
    """CTC for each glyph, and cross-entropy for each step's script.

    CTC alone says only blanks for a long time, so at first the network is also told roughly where each glyph is.
    """
    glyphs, scripts = logits.split([len(GLYPHS), logits.shape[2] - len(GLYPHS)], 2)
    wanted, lengths = torch.tensor([code for line in batch.glyphs for code in line]), list(map(len, batch.glyphs))
    spelling = functional.ctc_loss(
        glyphs.log_softmax(2).transpose(0, 1), wanted, [logits.shape[1]] * len(logits), lengths, 0, "sum", True
    )
    marks = torch.from_numpy(batch.marks).flatten(0, 1)
    loss = spelling / len(wanted) + SCRIPT_WEIGHT * functional.cross_entropy(scripts.flatten(0, 1), marks[:, 0])
    if guidance:
        loss += guidance * functional.cross_entropy(
            glyphs.flatten(0, 1)[:, 1:], marks[:, 1] - 1, ignore_index=UNLABELLED - 1
        )
    return loss


class Progress:
    """No line is met twice, so the share read rightly before learning from it is a fair score."""

    def __init__(self) -> None:
        self._start, self._losses = time.monotonic(), list[float]()
        self._lines, self._right = Counter[str](), Counter[str]()

    def add(self, loss: float, logits: Tensor, batch: Batch) -> None:
        self._losses.append(loss)
        best = logits[..., : len(GLYPHS)].numpy().argmax(2).tolist()
        for codes, wanted, name in zip(best, batch.glyphs, batch.names, strict=True):
            self._lines[name] += 1
            self._right[name] += [code for code, _ in groupby(codes) if code] == wanted

    def __str__(self) -> str:
        shares = " ".join(f"{name} {self._right[name] / max(self._lines[name], 1):.0%}" for name in LETTERS)
        loss, seconds = sum(self._losses) / len(self._losses), time.monotonic() - self._start
        return f"loss {loss:.3f} in {seconds:.0f} s; lines right: {shares}"
