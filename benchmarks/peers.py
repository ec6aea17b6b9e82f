"""`peers.py NAME LANG FOLDER`: what one might run instead of inkdex, on one thread, printing JSON lines.

It needs `rapidocr==3.10.0`, `onnxruntime`, `openvino`, `faster-paddle==1.0.4`, `pytesseract` and the tesseract command,
and nothing of inkdex.
"""

import io
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path

from PIL import Image

NAMES = (
    "tesseract",
    "tesseract-tuned",
    "rapidocr-onnxruntime",
    "rapidocr-openvino",
    "faster-paddle-tiny",
    "faster-paddle-small",
)


def with_tesseract(lang: str, tuned: bool) -> Callable[[Image.Image], str]:
    """Tuned: enlarged up to three times towards 2,400 px, sparse-text layout, words under 60% confidence dropped."""
    import pytesseract

    def read_tuned(image: Image.Image) -> str:
        factor = sorted((1, 2400 / max(image.size), 3))[1]
        enlarged = image.resize([round(side * factor) for side in image.size], Image.Resampling.LANCZOS)
        rows = (row.split("\t") for row in pytesseract.image_to_data(enlarged, lang, "--psm 11").splitlines()[1:])
        return " ".join(row[11] for row in rows if len(row) > 11 and float(row[10]) >= 60)

    return read_tuned if tuned else lambda image: pytesseract.image_to_string(image, lang)


def with_rapidocr(runtime: str) -> Callable[[Image.Image], str]:
    """At its fastest: no enlarging of small images, and no classifier for upside-down lines."""
    import rapidocr

    settings: dict[str, object] = {"Global.use_cls": False, "Global.log_level": "error", "Det.limit_side_len": 32}
    for part in ("Det", "Rec"):
        settings[f"{part}.engine_type"] = rapidocr.EngineType(runtime)
        model = Path(rapidocr.__file__).with_name("models") / f"PP-OCRv6_{part.lower()}_small.onnx"
        settings[f"{part}.model_path"] = str(model)  # given none, it would download one
    for threads in ("onnxruntime.intra_op", "onnxruntime.inter_op", "openvino.inference"):
        settings[f"EngineConfig.{threads}_num_threads"] = 1
    engine = rapidocr.RapidOCR(params=settings)
    return lambda image: " ".join(engine(image).txts or [])


def with_faster_paddle(size: str) -> Callable[[Image.Image], str]:
    """With no enlarging of small images. It takes a file's bytes, and BMP is the quickest to write."""
    import faster_paddle

    engine = faster_paddle.OcrEngine(model_size=size, det_min_side=0, threads=1)

    def read(image: Image.Image) -> str:
        file = io.BytesIO()
        image.save(file, "BMP")
        return " ".join(each["text"] for each in engine.ocr(file.getvalue())["bounds"].values())

    return read


def main(name: str, lang: str, folder: str) -> None:
    os.environ.update(OMP_THREAD_LIMIT="1", OMP_NUM_THREADS="1", ORT_DISABLE_TELEMETRY="1")
    sys.modules["openvino_telemetry"] = None  # type: ignore[assignment]
    family, _, variant = name.rpartition("-")
    neural = {"rapidocr": with_rapidocr, "faster-paddle": with_faster_paddle}
    read = neural[family](variant) if family in neural else with_tesseract(lang, tuned=variant == "tuned")
    for path in sorted(Path(folder).iterdir()):
        try:
            print(json.dumps({"file": path.name, "text": read(Image.open(path).convert("RGB"))}))
        except Exception as error:
            print(json.dumps({"file": path.name, "error": repr(error)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
