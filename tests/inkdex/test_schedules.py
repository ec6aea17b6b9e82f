import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from db.schema import schedules
from inkdex import UsageError, intervals
from tests.indexing import add
from tests.running import inkdex, json_lines


@pytest.mark.parametrize(
    ("every", "seconds"),
    [
        ("6h", 21_600),
        ("1h30m", 5400),
        (" 2 Days ", 172_800),
        ("1.5h", 5400),
        ("weekly", 604_800),
        ("90s", 90),
        (timedelta(minutes=2), 120),
        ("never", None),
    ],
)
def test_an_interval_is_read_as_people_write_it(every, seconds):
    assert intervals.parse(every) == seconds


@pytest.mark.parametrize(
    "every", ["", "6", "0s", "-1h", "1y", "1 month", "5ms", "h", "٦h", "9999999w", float("nan"), True]
)
def test_a_wrong_interval_is_refused(every):
    with pytest.raises(UsageError, match="an interval"):
        intervals.parse(every)


@given(st.integers(1, intervals.LONGEST), st.text("0123456789.wdhms -", max_size=12))
def test_a_written_interval_reads_back_and_no_text_raises_another_error(seconds, text):
    assert intervals.parse(intervals.written(seconds)) == seconds
    try:
        assert 1 <= intervals.parse(text) <= intervals.LONGEST
    except UsageError as refusal:
        assert repr(text) in str(refusal)


def test_a_week_of_missed_turns_is_one_refresh_however_many_see_it(index):
    add(index, "sale", page="https://a.example/")
    add(index, "other", page="https://b.example/")
    assert index.schedule("a.example", "1h") == 1

    def tick(_=None):
        index.scheduler().refresh_due()
        return len(index.crawls())

    def fall_behind():
        with index._database.writing() as connection:
            connection.execute(schedules.update().values(due_at=time.time() - 7 * 86_400))

    assert tick() == 2
    fall_behind()
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(tick, range(4)))
    watched, other = index.sites()
    assert (tick(), watched.pages.pending, watched.images.pending, other.pages.pending) == (3, 1, 1, 0)
    assert watched.next_visit == pytest.approx(time.time() + 3600, abs=120)
    fall_behind()
    assert tick() == 3  # the last refresh is still under way
    index.stop()
    assert tick() == 4


def test_a_schedule_is_set_listed_and_ended_from_the_command_line():
    (report,) = json_lines("crawl", "a.example", "--detach", "--every", "90m", "--depth", "1")
    (site,) = json_lines("sites")
    assert (site["site"], site["every"], site["schedule"], site["last_visit"]) == (
        "https://a.example",
        5400,
        "1h30m",
        None,
    )
    assert "Ended 1 schedule" in inkdex("crawl", "a.example", "--every", "never").stdout
    assert [(each["every"], each["crawl_id"]) for each in json_lines("sites")] == [(None, report["crawl_id"])]
