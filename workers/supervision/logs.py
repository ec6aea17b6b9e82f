"""Log lines on standard error, as text or JSON, with no password in them."""

import json
import logging
import re
from datetime import UTC, datetime

CREDENTIALS = re.compile(r"(?<=://)[^\s/]*@|(?<=password=)[^\s&]+")


class Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        fields = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "process": record.process,
            "logger": record.name,
            "message": CREDENTIALS.sub(_masked, super().format(record)),
        }
        return json.dumps(fields) if self._as_json else "{time} {level} [{process}] {message}".format(**fields)


def configure(log_format: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(Formatter(log_format == "json"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for package in ("workers", "inkdex"):
        logging.getLogger(package).setLevel(logging.INFO)


def _masked(found: re.Match[str]) -> str:
    return "***@" if found[0].endswith("@") else "***"
