"""Stages by name, and methods as named choices of stages. Importing this loads no imaging code."""

import importlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pipeline.errors import SetupError
from pipeline.recognise import languages

VERSION = 2  # raise it when a method would read the same image better, so that `reindex` reads it again

STAGES = {
    "localiser": {"gradient": "localise.gradient:localiser", "neural": "localise.neural:NeuralLocaliser"},
    "verifier": {"svm": "verify.svm:SvmVerifier", "none": "verify.none:verifier"},
    "grouper": {"single-link": "group.single_link:grouper"},
    "extractor": {"kmeans": "extract.recurrent_kmeans:extractor", "grey": "extract.grey:extractor"},
    "recogniser": {
        "tesseract": "recognise.tesseract:in_process",
        "pytesseract": "recognise.tesseract:by_command",
        "neural": "recognise.neural:NeuralRecogniser",
        "hybrid": "recognise.hybrid:HybridRecogniser",
    },
}

METHODS = {
    "hybrid": ("neural", "none", "single-link", "grey", "hybrid"),
    "classic": ("gradient", "svm", "single-link", "kmeans", "tesseract"),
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
        return " ".join([f"{self.method}/{VERSION}", self.lang, *replaced])

    def check(self) -> None:
        for kind, name in self.stages.items():
            _target(kind, name)
        languages.find(self.lang)

    def build(self, kind: str) -> Any:
        """The stage. Its factory is given `lang` if it takes that."""
        module, _, attribute = _target(kind, self.stages[kind]).partition(":")
        factory: Callable[..., Any] = getattr(importlib.import_module(module), attribute)
        return factory(lang=self.lang) if "lang" in inspect.signature(factory).parameters else factory()


def _target(kind: str, name: str) -> str:
    if name in STAGES[kind]:
        return f"pipeline.{STAGES[kind][name]}"
    from importlib.metadata import entry_points

    installed = {point.name: point.value for point in entry_points(group=f"inkdex.{kind}s")}
    if name not in installed:
        raise SetupError(f"there is no {kind} {name!r}: choose from {', '.join([*STAGES[kind], *installed])}")
    return installed[name]
