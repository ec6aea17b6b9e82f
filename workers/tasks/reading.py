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
from workers.context import WorkerContext
from workers.plan import Plan
from workers.redis import broker
from workers.redis.broker import LostRead

if TYPE_CHECKING:
    from pipeline.reader import Reader

log = logging.getLogger(__name__)

KILLED = "it crashed or hung its reader at every attempt"


def read_image(context: WorkerContext, sha256: str) -> None:
    read = context.database.write(readings.take, sha256, context.config.lease_seconds)
    if not read:
        return
    if read.attempts >= context.config.max_attempts:
        _reject(context, read, FAILED, KILLED)
        return
    try:
        data = context.spool.get(sha256)
    except RedisError:
        context.database.write(readings.hand_back, read, attempted=False)
        raise
    if data is None:
        context.database.write(readings.lose, read)
    else:
        try:
            with context.renewing(read.lease):
                _read(context, read, data)
        except OperationalError:  # a database that is away or full is not the image's fault
            broker.report_lost_read(context.redis, LostRead(sha256, "unstored"))
            raise


def handle_lost_read(context: WorkerContext, lost: LostRead) -> None:
    """Settle a read that its own process could not, sooner than its lease would."""
    if read := context.database.read(readings.held, lost.sha256):
        if lost.cause == "timed out":
            _reject(context, read, FAILED, f"reading took more than {context.config.read_seconds:g} s")
        else:
            context.database.write(
                readings.hand_back, read, attempted=lost.cause == "crashed", seconds=context.config.retry_seconds
            )


def _read(context: WorkerContext, read: Read, data: bytes) -> None:
    plan = context.plan(read.crawl_id)
    try:
        result = _result(data, plan)
    except UnreadableImage as error:
        _reject(context, read, SKIPPED, str(error))
    except SetupError as error:
        _reject(context, read, FAILED, str(error))
    except Exception as error:  # a fault of ours costs this image, and says so
        log.exception("reading %s", read.sha256)
        _reject(context, read, FAILED, f"internal error while reading: {type(error).__name__}")
    else:
        if context.database.write(readings.store, read, result):
            context.spool.drop(read.sha256)


def _result(data: bytes, plan: Plan) -> Result:
    from db.index.perceptual_hash import perceptual_hash  # only reading processes load imaging code
    from pipeline.reader import as_webp

    reading, thumbnail = _reader(plan.recipe).read_with_thumbnail(data, max_pixels=plan.max_pixels)
    return result_of(reading, as_webp(thumbnail), len(data), plan.recipe.label, perceptual_hash(thumbnail))


def result_of(
    reading: Reading, thumbnail: bytes, byte_count: int, reader: str, perceptual_hash: int | None = None
) -> Result:
    """A reading as the database stores it."""
    lines = [[[word.text, *word.box, round(word.confidence, 3)] for word in line] for line in reading.lines]
    unread = [[line.script, *line.box] for line in reading.unread]
    facts = (reading.format, reading.width, reading.height, byte_count, reader)
    return Result(*facts, lines, thumbnail, unread, perceptual_hash)


def _reject(context: WorkerContext, read: Read, state: str, reason: str) -> None:
    if context.database.write(readings.reject, read, state, reason):
        context.spool.drop(read.sha256)


@lru_cache(2)
def _reader(recipe: Recipe) -> "Reader":
    from pipeline.reader import Reader  # only reading processes load imaging code

    return Reader(recipe)
