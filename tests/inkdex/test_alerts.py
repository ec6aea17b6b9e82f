import json
import socketserver
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from email import message_from_bytes

import pytest

from db.alerts import matching, outbox
from db.ledger import leases
from inkdex import UsageError
from tests.indexing import add
from tests.running import inkdex, json_lines

ON_SQLITE = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
SECRET = "s3cr3t-t0ken"


def checked(index):
    return sorted((hit.alert, hit.text) for hit in index.check_alerts())


def messages(site):
    return [json.loads(seen.body)["message"] for seen in site.log if seen.status == 200]


def test_each_new_match_is_reported_once_and_what_matched_before_never(index):
    add(index, "Old sale", page="https://a.example/")
    add(index, "Known logo", page="https://a.example/")
    index.add_alert("sale -winter", name="Sales")
    index.add_alert("logo site:b.example")
    assert checked(index) == []
    for text in ("Summer sale", "Winter sale", "Nothing"):
        add(index, text)
    add(index, "Old sale", url="https://a.example/again.png")
    add(index, "Known logo", page="https://b.example/")
    with ThreadPoolExecutor(4) as threads:
        found = [each for batch in threads.map(checked, [index] * 4) for each in batch]
    assert sorted(found) == [("Sales", "Summer sale"), ("logo site:b.example", "Known logo")]

    add(index, "Summer sale", lang="deu")
    assert checked(index) == []
    (hit,), (searched,) = index.alert_matches("Sales"), index.search("summer sale")
    assert (hit.id, hit.found_as, hit.matches) == (searched.id, "typed", searched.matches[1:])
    assert [(each.matches, each.unchecked) for each in index.alerts()] == [(1, 0), (1, 0)]
    index.remove_alert("Sales")
    assert [each.name for each in index.alerts()] == ["logo site:b.example"]


def test_an_alert_matches_just_what_a_search_does(index):
    queries = [
        "batteries",
        "tshirt",
        "delivery",
        "tutorial",
        "sale",
        "128 GB",
        '"summer sale"',
        "subscri*",
        "2025550143",
    ]
    queries += ["优惠", "shoes OR alt:shoes", "title:outlet", "sale -summer", "format:gif", "summer vibes", "книга"]
    queries += [
        "$50",
        "international",
        "1299.00",
        "-alt:shoes sale",
        "handbook",
        "sale min-width:700",
        "manual",
        "maisons",
        "Delivrey",
        "RedShoes",
    ]
    for query in queries:
        index.add_alert(query)
        index.add_alert(query, name=f"exact {query}", exact=True)
    texts = [
        "battery",
        "T-Shirts",
        "de1ivery",
        "onlinetutorial",
        "SAFE",
        "128GB",
        "Summer sale",
        "sale summer",
        "Subscribe",
    ]
    texts += ["(202) 555-0143", "優惠", "red shoes", "#SummerVibes2026", "книги", "50% off", "inter-\nnational"]
    for text in (*texts, "$1,299.00", "hand book", "themanual", "maison", "delivery"):
        add(index, text)
    add(index, "", alt="Shoes", title="The outlet")
    add(index, "big sale", kind="gif", size=(800, 400), alt="shoes")
    expected = [(query, hit.text) for query in queries for hit in index.search(query)]
    assert {query for query, _ in expected} == set(queries)
    expected += [(f"exact {query}", hit.text) for query in queries for hit in index.search(query, exact=True)]
    assert checked(index) == sorted(expected)


def test_a_delivery_outlasts_a_failing_target_and_a_sender_that_died(index, site):
    index.settings = replace(index.settings, max_attempts=2)
    site.put(f"/hook/{SECRET}?key=a+b", status=500)
    index.add_alert("sale", notify=f"{site.origin}/hook/{SECRET}?key=a+b")
    add(index, "Big sale <!channel> @everyone")
    index.send_alerts()
    (target,) = index.alert("sale").notify
    assert (target.waiting, target.failures >= 2, "500" in target.error) == (1, True, True)
    assert SECRET not in repr(asdict(index.alert("sale")))

    site.put(f"/hook/{SECRET}?key=a+b")
    database = index._database
    database.write(outbox.hurry)
    (target_id,) = database.read(leases.due, outbox.TARGETS, 1)
    held = database.write(outbox.take, target_id, 60)
    index.send_alerts()
    assert messages(site) == []
    database.write(leases.renew, held.lease, 0)  # its holder is gone, and its time has run out
    for number in range(outbox.MOST_AT_ONCE):
        add(index, f"sale number{number}x")
    index.send_alerts()
    index.send_alerts()
    first, second = messages(site)
    assert first.startswith("Big sale <\u200b!channel> @\u200beveryone\nImage: https://cdn.example.net/")
    assert [(first + second).count(f"number{number}x") for number in range(20)] == [1] * 20
    assert [(each.waiting, each.error) for each in index.alert("sale").notify] == [(0, None)]


@ON_SQLITE
def test_a_crash_while_matches_are_recorded_loses_none(index, monkeypatch):
    index.add_alert("sale")
    add(index, "sale")
    with monkeypatch.context() as crashing, pytest.raises(ZeroDivisionError):
        crashing.setattr(matching, "add_matches", lambda *_: 1 / 0)
        index.check_alerts()
    assert checked(index) == [("sale", "sale")]


class Mailbox(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                self.server.mail.append(message_from_bytes(b"".join(iter(self.rfile.readline, b".\r\n"))))
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


@pytest.fixture
def mail_server():
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Mailbox) as server:
        server.mail = []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@ON_SQLITE
def test_the_commands_send_mail_in_which_text_stays_text(index, database_url, mail_server, monkeypatch):
    monkeypatch.setenv("INKDEX_DATABASE_URL", database_url)
    port = mail_server.server_address[1]
    target = f"mailto://127.0.0.1:{port}?from=a@a.example&to=b@a.example&format=html&name={SECRET}"
    said = inkdex("alert", "add", "sale", "-winter", "--name", "Sales", "--notify", target).stdout
    add(index, "<b>sale</b> \x1b[2J")
    (line,) = json_lines("alert", "check")
    assert (line["alert"], line["text"], line["gone"]) == ("Sales", "<b>sale</b> \x1b[2J", False)
    (mail,) = mail_server.mail
    (html,) = (part.get_payload(decode=True) for part in mail.walk() if part.get_content_type() == "text/html")
    assert (mail["Subject"], b"&lt;b&gt;sale" in html, b"<b>" in html) == ("inkdex: 1 new match for Sales", True, False)
    said += inkdex("alert", "list").stdout
    assert (said.count(f"mailto://127.0.0.1:{port}/***"), SECRET in said) == (2, False)


@ON_SQLITE
def test_a_target_from_http_reaches_no_private_address_and_no_file(index, other_site):
    for target, words in (
        (f"{other_site.origin}/{SECRET}", "private address"),
        (f"slack://a/b/{SECRET}?template=/tmp/a.json", "names a file"),
        (f"syslog://{SECRET}", "only with `inkdex alert add`"),
        (f"nothing://{SECRET}", "no target that Apprise knows"),
        (f"tgram://{SECRET}", "tgram://"),
        (SECRET, "a target is a URL"),
    ):
        with pytest.raises(UsageError, match=words) as refusal:
            index.add_alert("sale", notify=target, remote=True)
        assert SECRET not in str(refusal.value)
    # 127.0.0.2, in a form that shows itself only once it is resolved
    index.add_alert("sale", notify=f"json://0x7f000002:{other_site.server_port}/", remote=True)
    add(index, "sale")
    index.send_alerts()
    assert index.alert("sale").notify[0].error.startswith("private address 127.0.0.2")
    assert other_site.connections == 0


@ON_SQLITE
def test_an_alert_that_cannot_be_saved_or_found_says_why(index):
    index.add_alert("sale")
    for query, words in (("", "needs a word"), ("-sale", "needs a word"), ("a since:x", "a date"), ("sale", "already")):
        with pytest.raises(UsageError, match=words):
            index.add_alert(query)
    with pytest.raises(UsageError, match="no alert 'other'"):
        index.remove_alert("other")
