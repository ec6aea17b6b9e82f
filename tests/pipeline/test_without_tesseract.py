import sys

import numpy as np
import pytest

from pipeline.errors import SetupError
from pipeline.extract import grey
from pipeline.recognise import tesseract
from pipeline.recognise.hybrid import HOPELESS, HybridRecogniser
from pipeline.recognise.strip import Strip
from pipeline.results import Word
from pipeline.stages import Line
from tests.pictures import text_image


def test_with_no_tesseract_at_all_the_default_method_goes_on_and_the_others_say_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "tesserocr", None)
    monkeypatch.setenv("PATH", "")
    doubtful = Word("Frash", (21, 25, 95, 48), HOPELESS)
    strip = Strip.of(np.asarray(text_image("Fresh")), Line(doubtful.box))
    assert HybridRecogniser("eng").second_opinion(strip, [doubtful], grey.extract) == [doubtful]
    with pytest.raises(SetupError, match="brew install tesseract"):
        tesseract.in_process("eng")
