"""Time to the first 20 results in generated indexes, and whether they are those of scoring every match."""

import argparse
import gc
import heapq
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
from sqlalchemy import Connection, select, text

from benchmarks import harness
from benchmarks.generated_index import LARGE_SITE, Language, build
from db.database import Database
from db.index import query as language
from db.index.ordering import Ordering
from db.index.ranking import Kind
from db.index.tables import keywords
from inkdex.index import Index

QUERIES = 200
CHECKED = ("one word", "commonest 20", "two words", "two common")
DATABASES = ("SQLite", "PostgreSQL")


def queries(made_up: Language) -> dict[str, list[str]]:
    common = made_up.words[:20]
    return {
        "one word": made_up.draw(QUERIES),
        "commonest 20": common,
        "two words": [" ".join(made_up.draw(2)) for _ in range(QUERIES)],
        "two common": [" ".join(made_up.random.choice(common, 2, replace=False)) for _ in range(QUERIES // 4)],
        "misspelt": [made_up.misspelt() for _ in range(QUERIES // 2)],
        "phrase": [f'"{" ".join(made_up.draw(2))}"' for _ in range(QUERIES // 4)],
        "two-letter prefix": [f"{word[:2]}*" for word in made_up.draw(QUERIES // 4)],
        "large site": [f"{word} site:{LARGE_SITE}" for word in made_up.draw(QUERIES // 4)],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="+", type=int, default=[100_000, 1_000_000])
    parser.add_argument("--databases", nargs="+", choices=DATABASES, default=DATABASES)
    parser.add_argument("--keep", type=Path, help="build the indexes here, and use those that are here already")
    parser.add_argument("--check", action="store_true", help="also score every match, which needs the index in memory")
    given = parser.parse_args()
    asked = queries(Language())
    columns = ("Database", "Images", "Bytes an image", *asked, "overview", *["same 20"] * given.check)
    harness.print_heading(*columns)
    for size in given.sizes:
        with ExitStack() as stack:
            folder = (given.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))) / str(size)
            folder.mkdir(parents=True, exist_ok=True)
            urls = {name: url_of(name, folder, stack) for name in given.databases}
            databases = [stack.enter_context(closing(Database(url))) for url in urls.values()]
            if not (folder / "built").exists():
                began = time.perf_counter()
                build(databases, size)
                (folder / "built").write_text(f"{time.perf_counter() - began:.0f}")
            gc.freeze()  # as the server does
            checked = [query for kind in CHECKED for query in asked[kind]]
            right = databases[0].read(best_of_all, checked) if given.check else {}
            for (name, url), database in zip(urls.items(), databases, strict=True):
                with Index(database_url=url) as index:
                    cells = [slow_end(index.search, each) for each in asked.values()]
                    cells.append(slow_end(index.overview, checked[::4]))
                    if right:
                        same = sum([int(hit.id, 16) for hit in index.search(q)] == right[q] for q in checked)
                        cells.append(f"{same} of {len(checked)}")
                harness.print_row(name, f"{size:,}", round(database.read(bytes_used) / size), *cells)
            print(f"Built in {(folder / 'built').read_text()} s", flush=True)


def url_of(name: str, folder: Path, stack: ExitStack) -> str:
    if name == "SQLite":
        return f"sqlite:///{folder}/index.db"
    return stack.enter_context(harness.postgresql(folder / "postgresql"))


def slow_end(run: Callable[[str], object], asked: list[str]) -> str:
    """The 95th percentile in milliseconds, once the files are in the system's cache."""

    def milliseconds(query: str) -> float:
        began = time.perf_counter()
        run(query)
        return 1000 * (time.perf_counter() - began)

    for query in asked:
        run(query)
    return f"{np.percentile([milliseconds(query) for query in asked], 95):.0f}"


def best_of_all(connection: Connection, asked: list[str]) -> dict[str, list[int]]:
    """Each query's first 20, by scoring every row that matches. Neither the inverted index nor any bound is used."""
    parsed = {query: Ordering(connection, language.parse(query), exact=False) for query in asked}
    groups = {query: ordering.groups(Kind.MISREADING) for query, ordering in parsed.items()}
    wanted = {each.tokens[0] for its in groups.values() for group in its for each in group.variants}
    rows, having = {}, {token: set() for token in wanted}
    for image_id, tokens, levels in connection.execute(select(keywords).execution_options(yield_per=10_000)):
        rows[image_id] = (tokens, levels)
        for token in wanted.intersection(tokens.split()):
            having[token].add(image_id)
    best = {}
    for query, ordering in parsed.items():
        found: list[int] = []
        for kind in Kind:
            for matches in ordering.matches(kind) if len(found) < 20 else ():
                holding = (
                    {id_ for each in group.variants for id_ in having[each.tokens[0]] if each.is_in(rows[id_][0])}
                    for group in matches.groups
                )
                scored = ((*matches.score(*rows[id_]), id_) for id_ in set.intersection(*holding))
                found += [id_ for *_, id_ in heapq.nlargest(20, (each for each in scored if each[0] == kind))]
        best[query] = found[:20]
    return best


def bytes_used(connection: Connection) -> int:
    pages = "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_page_size"
    pages += ", pragma_freelist_count"
    return connection.scalar(
        text(pages if connection.dialect.name == "sqlite" else "SELECT pg_database_size(current_database())")
    )


if __name__ == "__main__":
    main()
