"""A read: bytes from the spool, through the pipeline, into the index."""

import logging
from functools import lru_cache
from typing import TYPE_CHECKING

from redis import RedisError
from sqlalchemy.exc import OperationalError

from db.ledger import readings
from db.ledger.readings import Read, Result
from db.schema import FAILED, SKIPPED
from pipeline.errors import SetupError, UnreadableImage
from pipeline.methods import Recipe
from pipeline.results import Reading
from workers import broker
from workers.broker import Casualty
from workers.plan import Plan
from workers.station import Station

if TYPE_CHECKING:
    from pipeline.reader import Reader

log = logging.getLogger(__name__)

KILLED = "it crashed or hung its reader at every attempt"


def read_image(station: Station, sha256: str) -> None:
    read = station.database.write(readings.take, sha256, station.config.lease_seconds)
    if not read:
        return
    if read.attempts >= station.config.max_attempts:
        _reject(station, read, FAILED, KILLED)
        return
    try:
        data = station.spool.get(sha256)
    except RedisError:
        station.database.write(readings.hand_back, read, attempted=False)
        raise
    if data is None:
        station.database.write(readings.lose, read)
    else:
        try:
            with station.renewing(read.lease):
                _read(station, read, data)
        except OperationalError:  # a database that is away or full is not the image's fault
            broker.report_casualty(station.redis, Casualty(sha256, "unstored"))
            raise


def mourn(station: Station, casualty: Casualty) -> None:
    """Settle a read that its own process could not, sooner than its lease would."""
    if read := station.database.read(readings.held, casualty.sha256):
        if casualty.cause == "timed out":
            _reject(station, read, FAILED, f"reading took more than {station.config.read_seconds:g} s")
        else:
            station.database.write(
                readings.hand_back, read, attempted=casualty.cause == "crashed", seconds=station.config.retry_seconds
            )


def _read(station: Station, read: Read, data: bytes) -> None:
    plan = station.plan(read.crawl_id)
    try:
        result = _result(data, plan)
    except UnreadableImage as error:
        _reject(station, read, SKIPPED, str(error))
    except SetupError as error:
        _reject(station, read, FAILED, str(error))
    except Exception as error:  # a fault of ours costs this image, and says so
        log.exception("reading %s", read.sha256)
        _reject(station, read, FAILED, f"internal error while reading: {type(error).__name__}")
    else:
        if station.database.write(readings.store, read, result):
            station.spool.drop(read.sha256)


def _result(data: bytes, plan: Plan) -> Result:
    reading, thumbnail = _reader(plan.recipe).read_with_thumbnail(data, max_pixels=plan.max_pixels)
    return result_of(reading, thumbnail, len(data), plan.recipe.label)


def result_of(reading: Reading, thumbnail: bytes, byte_count: int, reader: str) -> Result:
    """A reading as the database stores it."""
    lines = [[[word.text, *word.box, round(word.confidence, 3)] for word in line] for line in reading.lines]
    unread = [[line.script, *line.box] for line in reading.unread]
    return Result(reading.format, reading.width, reading.height, byte_count, reader, lines, thumbnail, unread)


def _reject(station: Station, read: Read, state: str, reason: str) -> None:
    if station.database.write(readings.reject, read, state, reason):
        station.spool.drop(read.sha256)


@lru_cache(2)
def _reader(recipe: Recipe) -> "Reader":
    from pipeline.reader import Reader  # only reading processes load imaging code

    return Reader(recipe)
