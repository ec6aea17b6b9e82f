"""Stages by name, and methods as named choices of stages. Importing this loads no imaging code."""

import importlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any

from pipeline.errors import SetupError
from pipeline.recognise import languages

VERSION = 4  # raise it when a method would read the same image better, so that `reindex` reads it again
MOST_MODEL_BYTES = 10_000_000

STAGES = {
    "localiser": {
        "gradient": "localise.gradient:localiser",
        "neural": "localise.neural:NeuralLocaliser",
        "quick": "localise.quick:QuickLocaliser",
        "multiscale": "localise.multiscale:localiser",
        "variance": "localise.variance:localiser",
        "strokes": "localise.strokes:localiser",
    },
    "verifier": {
        "svm": "verify.svm:SvmVerifier",
        "histogram": "verify.histogram:HistogramVerifier",
        "none": "verify.none:verifier",
    },
    "grouper": {"single-link": "group.single_link:grouper", "spanning-tree": "group.spanning_tree:TreeGrouper"},
    "extractor": {
        "kmeans": "extract.recurrent_kmeans:extractor",
        "grey": "extract.grey:extractor",
        "three-means": "extract.three_means:extractor",
        "otsu": "extract.thresholds:by_otsu",
        "niblack": "extract.thresholds:by_niblack",
        "sauvola": "extract.thresholds:by_sauvola",
        "bernsen": "extract.thresholds:by_bernsen",
        "chen-yuille": "extract.thresholds:by_chen_yuille",
        "jain-yu": "extract.jain_yu:extractor",
    },
    "recogniser": {
        "tesseract": "recognise.tesseract:in_process",
        "pytesseract": "recognise.tesseract:by_command",
        "neural": "recognise.neural:NeuralRecogniser",
        "hybrid": "recognise.hybrid:HybridRecogniser",
        "quick": "recognise.quick:QuickRecogniser",
    },
}

METHODS = {
    "hybrid": ("neural", "none", "single-link", "grey", "hybrid"),
    "fast": ("quick", "none", "single-link", "grey", "quick"),
    "classic": ("gradient", "svm", "single-link", "kmeans", "tesseract"),
    "multiscale": ("multiscale", "none", "single-link", "three-means", "tesseract"),
    "variance": ("variance", "none", "single-link", "otsu", "tesseract"),
    "strokes": ("strokes", "none", "spanning-tree", "kmeans", "tesseract"),
}


@dataclass(frozen=True)
class Recipe:
    """A method, with any of its stages replaced."""

    method: str = "hybrid"
    lang: str = "eng"
    localiser: str | None = None
    verifier: str | None = None
    extractor: str | None = None
    grouper: str | None = None
    recogniser: str | None = None
    model: str | None = field(default=None, repr=False)  # a model file's text, so that it travels with a crawl

    def with_model(self, path: str | PathLike[str] | None) -> "Recipe":
        """With the model in this file, if one is named. Raises SetupError unless all of the recipe can be had."""
        self.check()
        return self if path is None else replace(self, model=_model_text(Path(path)))

    @property
    def stages(self) -> dict[str, str]:
        if self.method not in METHODS:
            raise SetupError(f"there is no method {self.method!r}: choose from {', '.join(METHODS)}")
        return {kind: getattr(self, kind) or name for kind, name in zip(STAGES, METHODS[self.method], strict=True)}

    @property
    def label(self) -> str:
        """Stored with each image, to tell what read it."""
        usual = Recipe(self.method).stages
        replaced = [f"{kind}={name}" for kind, name in self.stages.items() if name != usual[kind]]
        trained = [f"model={sha256(self.model.encode()).hexdigest()[:8]}"] if self.model else []
        return " ".join([f"{self.method}/{VERSION}", self.lang, *replaced, *trained])

    def check(self) -> None:
        for kind, name in self.stages.items():
            _target(kind, name)
        languages.find(self.lang)

    def build(self, kind: str) -> Any:
        """The stage. Its factory is given `lang` and `model` if it takes them."""
        from pipeline import model

        module, _, attribute = _target(kind, self.stages[kind]).partition(":")
        factory: Callable[..., Any] = getattr(importlib.import_module(module), attribute)
        offered = {
            "lang": lambda: self.lang,
            "model": lambda: model.parse(self.model, "the crawl's model") if self.model else model.shipped(),
        }
        return factory(**{name: offered[name]() for name in inspect.signature(factory).parameters if name in offered})


def _model_text(path: Path) -> str:
    from pipeline import model

    try:
        with path.open("rb") as file:
            data = file.read(MOST_MODEL_BYTES + 1)
    except OSError as error:
        raise SetupError(f"cannot read the model {path}: {error.strerror}") from error
    if len(data) > MOST_MODEL_BYTES:
        raise SetupError(f"{path} is no model: it is over the limit of {MOST_MODEL_BYTES:,} bytes")
    model.parse(text := data.decode("utf-8-sig", "replace"), str(path))
    return text


def _target(kind: str, name: str) -> str:
    if name in STAGES[kind]:
        return f"pipeline.{STAGES[kind][name]}"
    from importlib.metadata import entry_points

    installed = {point.name: point.value for point in entry_points(group=f"inkdex.{kind}s")}
    if name not in installed:
        raise SetupError(f"there is no {kind} {name!r}: choose from {', '.join([*STAGES[kind], *installed])}")
    return installed[name]
