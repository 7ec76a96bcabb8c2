import html
import json
import tomllib
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qsl, urlencode

import pytest
from support import DATA, EXAMPLES, HOSTILE, cli, ps, text_of

import pspower
from pspower.web import fields, form
from pspower.web.app import create_app

BASE = form.example() | {"type": "continuous", "continuous.difference": "3"}


@pytest.fixture(scope="module")
def client():
    return create_app().test_client()


def update(client, **changes):
    return client.post("/update", data=BASE | changes).json


def headline(reply):
    return text_of(reply["html"].partition("</h2>")[0].encode())


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "1,058 participants"),
        ({"design.power": "80%", "design.estimand": "ATO"}, "958 participants"),
        ({"design.phi": "1"}, "785 participants"),
        ({"question": "power", "design.sample_size": "529"}, "50.9% power"),
        ({"question": "effect", "design.sample_size": "1058"}, "Mean difference of 3.00 mmHg"),
        (
            {"type": "binary", "binary.risk_control": "0.05", "binary.risk_treated": "0.1"},
            "1,163 participants",
        ),
        (
            {
                "type": "time-to-event",
                "design.estimand": "ATO",
                "design.r": "0.4",
                "design.phi": "0.88",
            },
            "1,973 participants",
        ),
    ],
)
def test_the_result(client, changes, expected):
    reply = update(client, **changes)
    assert headline(reply) == expected
    assert (reply["html"].count("<img"), reply["html"].count("<table")) == (2, 1)


@pytest.mark.parametrize("question", fields.QUESTIONS)
@pytest.mark.parametrize("kind", ["continuous", "binary", "count", "time-to-event"])
def test_the_preview_says_what_the_section_says(client, kind, question):
    values = BASE | {"type": kind, "question": question}
    summary = (
        text_of(client.post("/download/html", data=values).data)
        .split(" Estimand and")[0]
        .split(" will be analyzed")[1]
    )
    assert summary in text_of(client.post("/check", data=values).json["html"].encode())
    assert "simulation" not in update(client, **values)["html"]


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("design.power", "80", "power must be between 0 and 1, got 80. For 80%, write 0.80."),
        ("design.phi", "0,9", "decimal comma"),
        ("design.r", "2", "not a ratio"),
        ("design.r", "", "missing"),
        ("continuous.difference", "0", "no effect"),
        ("continuous.sd", "nan", "sd must be"),
        ("sensitivity.phi", "0,85; 0,9", "decimal comma"),
        ("sensitivity.phi", "0.8,0.9, 90", "write 0.90"),
        ("sensitivity.phi", "0.8, " * 13, "up to 12"),
    ],
)
def test_an_error_comes_under_its_field(client, field, value, message):
    errors = update(client, **{field: value})["errors"]
    assert list(errors) == [field]
    assert message in errors[field]


def test_every_field_has_help_and_the_page_opens_with_an_example(client):
    assert all(len(field.help) > 10 for field in fields.FIELDS)
    assert "2,432 participants" in client.get("/").text


@pytest.mark.parametrize(
    "path",
    [
        *(EXAMPLES / f"{name}.toml" for name in ("rhc", "fixed-size", "survival")),
        DATA / "format-1" / "study.toml",
    ],
)
def test_a_loaded_study_comes_back_whole(client, path):
    query = client.post("/load?name=study.toml", data=path.read_bytes()).json["query"]
    plan = pspower.plan_study(path)
    assert f"{plan.sample_size:,} participants" in client.get(f"/?{query}").text
    saved = client.post("/download/toml", data=form.with_examples(dict(parse_qsl(query)))).text
    assert pspower.plan_study(tomllib.loads(saved)).fingerprint == plan.fingerprint


def test_users_text_stays_text(client):
    values = BASE | {"continuous.name": HOSTILE, "study.population": '"><script>x</script>'}
    page = client.get("/?" + urlencode(values)).text
    assert "<script>x" not in page
    assert html.unescape(page).count(HOSTILE) == 2


def test_no_request_reads_a_file_or_starts_a_simulation(client):
    refused = client.post("/load?name=s.toml", data=(EXAMPLES / "pilot.toml").read_bytes())
    assert "reads no data file" in refused.json["errors"][""]
    smuggled = {
        "pilot": {"file": str(EXAMPLES / "synthetic-pilot.csv")},
        "simulation": {"replicates": 10**8},
    }
    values = BASE | {"carried": json.dumps(smuggled), "pilot.file": "x.csv", "template_dir": "."}
    assert tomllib.loads(client.post("/download/toml", data=values).text).keys() == {
        "format",
        "design",
        "outcomes",
    }


@pytest.mark.parametrize(
    "carried",
    [
        "{",
        "[" * 5000,
        '{"outcomes": [1]}',
        '{"outcomes": [{}]}',
        '{"design": 1}',
        '{"sources": {"sd": []}}',
    ],
    ids=lambda text: text[:20],
)
def test_a_damaged_link_gets_a_message(client, carried):
    assert update(client, carried=carried, **{"sensitivity.rho2": "0.1"})["errors"]


def test_the_host_the_origin_and_the_size_are_checked(client):
    assert client.get("/", headers={"Host": "example.org"}).status_code == 400
    assert client.get("/", headers={"Host": "localhost:8750"}).status_code == 200
    assert (
        client.post("/update", data=BASE, headers={"Origin": "http://example.org"}).status_code
        == 403
    )
    assert client.post("/load", data=b"#" * 300_000).status_code == 413


def test_twenty_requests_at_once_each_get_their_own_answer(address):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ask(number):
        phi, kind = 0.8 + number / 200, ("pdf", "docx", "html", None)[number % 4]
        body = urlencode(BASE | {"design.phi": phi}).encode()
        with opener.open(
            address + (f"/download/{kind}" if kind else "/update"), body, 120
        ) as reply:
            text = text_of(reply.read(), kind or "html")
        return f"A total of {ps(phi=phi).sample_size:,} participants" in text

    with ThreadPoolExecutor(20) as pool:
        assert list(pool.map(ask, range(20))) == [True] * 20


def test_a_busy_port_gets_a_clear_error(address):
    result = cli("serve", "--port", address.rpartition(":")[2])
    assert result.exit_code == 2
    assert "Choose another" in result.stderr
