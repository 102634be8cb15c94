import base64
import gzip
import random
from contextlib import ExitStack
from pathlib import Path

import pytest

from aoi_planner.mavlink import free_port
from support.collecting import HANG, Desk, head, scripted, whole
from support.processes import wait_for

DATA = random.Random(1).randbytes(300_000)
OTHER = random.Random(2).randbytes(300_000)
OLD, NOW = "Mon, 01 Jun 2026 10:00:00 GMT", "Mon, 01 Jun 2026 11:00:00 GMT"
CHUNKED = head(Transfer_Encoding="chunked") + b"3\r\nabc\r\n"


def cut(body=DATA, at=100_000, **headers):
    return head(Content_Length=len(body), **headers) + body[:at]


def rest(body=DATA, first=100_000, last=299_999, **headers):
    span = f"bytes {first}-{last}/{len(body)}"
    part = body[first : last + 1]
    return head(206, Content_Length=len(part), Content_Range=span, **headers) + part


@pytest.fixture
def sensor(tmp_path):
    with ExitStack() as stack:

        def start(*answers, url="http://{}/data", **settings):
            server = stack.enter_context(scripted(*answers))
            desk = Desk(tmp_path, url=url.replace("{}", server.host), **settings)
            return stack.enter_context(desk), server.requests

        yield start


@pytest.mark.parametrize(
    ("answer", "content"),
    [(whole(DATA), DATA), (CHUNKED + b"0\r\n\r\n", b"abc"), (head(204), b""), (whole(b""), b"")],
    ids=["length", "chunked", "no content", "empty"],
)
def test_a_whole_answer_is_on_disk_when_it_is_reported(sensor, answer, content):
    desk, _ = sensor(answer)
    receipt = desk.collect()
    assert (receipt.done, receipt.size_bytes, receipt.began_s) == (True, len(content), 100.0)
    assert Path(receipt.file).read_bytes() == content
    (entry,) = desk.manifest()["files"]
    assert (entry["id"], entry["tries"], entry["length_checked"]) == ("a", 1, True)
    assert sorted(path.name for path in desk.folder().iterdir()) == ["a.bin", "manifest.json"]


@pytest.mark.parametrize(
    ("answer", "words", "kept"),
    [
        (cut(), "cut off after 100000 of 300000 bytes", DATA[:100_000]),
        (CHUNKED, "cut off after 3 bytes", b"abc"),
        (head(404, Content_Length=2) + b"no", "answered 404 Not Found", None),
        (head(500, Content_Length=0), "answered 500", None),
        (head(304), "answered 304", None),
        (rest(), "does not continue the file", None),
        (b"", "closed the connection", None),
        (b"SSH-2.0\r\n\r\n", "does not speak HTTP", None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_anything_else_is_no_success_and_its_bytes_are_kept_as_partial(sensor, answer, words, kept):
    desk, _ = sensor(answer)
    receipt = desk.glance()
    assert (receipt.done, receipt.file) == (False, "")
    assert words in receipt.problem
    manifest = desk.manifest()
    (entry,) = manifest["missed"]
    assert (manifest["files"], entry["problem"]) == ([], receipt.problem)
    parts = {path.name: path.read_bytes() for path in desk.folder().glob("a*")}
    assert parts == ({"a.bin.1.part": kept} if kept else {})
    assert entry["partial_files"] == list(parts)


def test_a_sensor_that_is_not_there_is_named_so(tmp_path):
    with Desk(tmp_path, url=f"http://127.0.0.1:{free_port()}/") as desk:
        assert desk.glance().problem == "no connection (connection refused)"


@pytest.mark.parametrize(
    ("headers", "condition"),
    [({"ETag": '"v1"'}, '"v1"'), ({"Last_Modified": OLD, "Date": NOW}, OLD)],
)
def test_a_cut_download_goes_on_where_the_file_is_shown_unchanged(sensor, headers, condition):
    answers = cut(**headers), head(503), rest(last=199_999, **headers)
    desk, requests = sensor(*answers, rest(first=200_000, **headers))
    assert Path(desk.collect().file).read_bytes() == DATA
    assert [each.get("range") for each in requests] == [
        None,
        *["bytes=100000-"] * 2,
        "bytes=200000-",
    ]
    assert requests[1]["if-range"] == condition
    (entry,) = desk.manifest()["files"]
    assert [each["size_bytes"] for each in entry["attempts"]] == [100_000, 0, 100_000, 100_000]
    assert entry["partial_files"] == []


@pytest.mark.parametrize("headers", [{}, {"ETag": 'W/"v1"'}, {"Last_Modified": NOW, "Date": NOW}])
def test_it_starts_again_where_nothing_shows_that(sensor, headers):
    desk, requests = sensor(cut(**headers), cut(at=10, **headers), whole(DATA, **headers))
    assert Path(desk.collect().file).read_bytes() == DATA
    assert not any("range" in each for each in requests)
    assert not list(desk.folder().glob("*.part"))


@pytest.mark.parametrize(
    "second",
    [
        whole(OTHER, ETag='"v2"'),
        rest(OTHER, ETag='"v2"'),  # From a server that ignores If-Range.
        rest(OTHER),
        rest(OTHER, first=50_000, ETag='"v1"'),
        head(416),
    ],
    ids=range(5),
)
def test_two_versions_are_never_joined_and_the_first_ones_bytes_stay(sensor, second):
    desk, _ = sensor(cut(ETag='"v1"'), second, whole(OTHER, ETag='"v2"'))
    assert Path(desk.collect().file).read_bytes() == OTHER
    (name,) = desk.manifest()["files"][0]["partial_files"]
    assert (desk.folder() / name).read_bytes() == DATA[:100_000]


def test_a_later_visit_goes_on_from_the_last_ones_bytes(sensor):
    desk, _ = sensor(cut(ETag='"v1"'), rest(ETag='"v1"'))
    assert not desk.glance().done
    assert Path(desk.collect().file).read_bytes() == DATA
    assert desk.manifest()["missed"] == []


def test_an_answer_with_no_length_is_marked(sensor):
    desk, _ = sensor(head() + DATA)
    assert Path(desk.collect().file).read_bytes() == DATA
    assert not desk.manifest()["files"][0]["length_checked"]
    assert "no Content-Length" in desk.notices[0]


@pytest.mark.parametrize("answer", [[HANG], [head() + b"abc", HANG], [cut(), HANG]], ids=range(3))
def test_the_deadline_ends_a_sensor_that_hangs(sensor, answer):
    desk, _ = sensor(answer, hover__longest_s=0.3)
    receipt = desk.collect()
    assert not receipt.done
    assert receipt.problem.endswith("by the deadline")


def test_a_sensor_that_hangs_gives_way_to_the_next(sensor):
    desk, requests = sensor([HANG], whole(DATA), url="http://{}/{id}", hover__longest_s=3000)
    desk.visit("a")
    wait_for(lambda: requests, "the request")
    desk.visit("b")
    first, second = desk.receipt(), desk.receipt()
    assert (first.sensor_id, first.problem) == ("a", "no data came by the end of its turn")
    assert (second.sensor_id, second.done) == ("b", True)


@pytest.mark.parametrize("answer", [whole(DATA), head() + DATA], ids=["declared", "endless"])
def test_an_answer_beyond_the_limit_is_given_up_at_once(sensor, answer):
    desk, requests = sensor(answer, max_bytes=1000)
    assert "larger than collector.max_bytes" in desk.collect().problem
    assert len(requests) == 1
    assert sum(path.stat().st_size for path in desk.folder().glob("*.part")) <= 1000


def test_the_bytes_are_stored_as_they_are_sent(sensor):
    packed = gzip.compress(bytes(10_000_000))
    desk, requests = sensor(whole(packed, Content_Encoding="gzip"), url="http://{}/log.CSV")
    file = Path(desk.collect().file)
    assert (file.name, file.read_bytes()) == ("a.csv", packed)
    assert requests[0]["accept-encoding"] == "identity"
    assert desk.manifest()["files"][0]["content_encoding"] == "gzip"


def test_a_redirect_is_followed_only_on_the_same_server(sensor):
    with scripted(whole(OTHER)) as elsewhere:
        away = head(302, Location=f"http://{elsewhere.host}/x")
        renamed = head(302, Location=f"http://localhost:{elsewhere.host.partition(':')[2]}/x")
        desk, requests = sensor(head(301, Location="/new"), whole(DATA), away, renamed)
        assert Path(desk.collect("a").file).read_bytes() == DATA
        assert requests[1]["path"] == "/new"
        assert all("another host" in desk.collect(name).problem for name in "bc")
        assert elsewhere.requests == []


@pytest.mark.parametrize("location", ["/again", "http://[bad", "mailto:x", ""])
def test_a_bad_redirect_is_a_failure(sensor, location):
    desk, _ = sensor(head(302, Location=location))
    assert not desk.glance().done


def test_no_proxy_is_taken_from_the_environment(sensor, monkeypatch):
    with scripted(whole(OTHER)) as proxy:
        for name in ("http_proxy", "HTTP_PROXY", "ALL_PROXY"):
            monkeypatch.setenv(name, f"http://{proxy.host}")
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        desk, _ = sensor(whole(DATA))
        assert Path(desk.collect().file).read_bytes() == DATA


def test_a_password_goes_to_the_sensor_and_nowhere_else(sensor, caplog):
    caplog.set_level("DEBUG")
    desk, requests = sensor(head(401), url="http://me:hunter%2F2@{}/data?key=sesame")
    assert "401" in desk.glance().problem
    assert base64.b64decode(requests[0]["authorization"].split()[1]) == b"me:hunter/2"
    assert requests[0]["path"] == "/data?key=sesame"
    said = str(desk.told) + str(desk.manifest()) + caplog.text
    assert "hunter" not in said and "sesame" not in said
