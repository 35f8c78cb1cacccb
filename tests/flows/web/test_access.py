"""Accounts, logins, single sign-on, and the checks on where a request comes from."""

import json
import socket
import stat
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import httpx
import pytest

from flows.web.accounts import DEFAULT_NAME
from tests.support.desk import PASSWORD, add_accounts, served_desk, submit
from tests.support.project import Project


@pytest.fixture
def folder(tmp_path):
    """A folder without a warehouse."""
    return Project(tmp_path)


@pytest.fixture
def desk(folder):
    folder.write(
        "floorline.toml",
        '[desk]\nproxies = "127.0.0.2"\nuser_header = "X-User"\nhosts = "Desk.example.org"\n',
    )
    add_accounts(folder.folder, anna="sales", bert="desk")
    with served_desk(folder) as served:
        yield served


def test_an_account_has_an_argon2_hash_in_a_private_file_and_can_be_changed(folder):
    add = ("user", "add", "Anna", "--role", "sales")
    assert "8 to 200" in folder.refused(*add, stdin="short\n")
    folder.ok(*add, stdin=f"{PASSWORD}\r\n")
    stored = (file := folder.folder / DEFAULT_NAME).read_text()
    assert json.loads(stored)["anna"]["password_hash"].startswith("$argon2id$") and PASSWORD not in stored
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert "add --replace" in folder.refused(*add, stdin=PASSWORD)
    assert "cannot be the name" in folder.refused("user", "add", "a:b", "--role", "desk", stdin=PASSWORD)
    folder.ok("user", "add", "bert", "--role", "desk", "--single-sign-on")
    assert " ".join(folder.ok("user", "list").split()).endswith(
        "anna sales a password bert desk single sign-on"
    )
    with served_desk(folder) as served:
        browser, program = served.visitor("ANNA"), served.client("anna")
        assert served.client(auth=("bert", "")).get("/openapi.json").status_code == 401
        assert [each.get("/openapi.json").status_code for each in (browser, program)] == [200, 200]
        folder.ok(*add, "--replace", stdin="another password")
        assert [each.get("/openapi.json").status_code for each in (browser, program)] == [401, 401]
        renewed = served.client(auth=("anna", "another password"))
        assert renewed.get("/openapi.json").status_code == 200
        folder.ok("user", "remove", "anna")
        assert renewed.get("/openapi.json").status_code == 401
        file.unlink()
        assert served.client().get("/openapi.json").status_code == 401
        file.write_text("{")
        broken = renewed.get("/openapi.json")
        assert broken.status_code == 503 and str(file) not in broken.text
    assert "not a file of accounts" in folder.refused("desk")


def test_without_accounts_the_one_user_has_the_role_desk_until_the_first_is_added(folder):
    with served_desk(folder) as served:
        assert "(desk)" in served.client().get("/portfolio").text
        add_accounts(folder.folder, anna="sales")
        assert served.client().get("/portfolio").status_code == 303


@pytest.mark.parametrize(
    ("settings", "options", "expected"),
    [
        ("", ("--host", "0.0.0.0"), "there is no account, but listening on 0.0.0.0 needs one"),
        ("", ("--host", "desk.example.org"), "is not an IP address"),
        ('[desk]\nproxies = "127.0.0.1"', (), "there is no account"),
        ('[desk]\nhosts = "desk.example.org"', (), "there is no account"),
        ('[desk]\naccounts = "elsewhere.json"', (), "elsewhere.json: there is no account"),
        ('[desk]\nuser_header = "X-User"', (), "anybody could send this header"),
        ('[desk]\nproxies = "0.0.0.0/0"', (), "would let anybody claim"),
        ('[desk]\nhosts = "*"', (), "is not a host name"),
        ('[desk]\nwording = "none.toml"', (), "none.toml"),
        ('[offers]\nmortality = "none.csv"', (), "none.csv: there is no such file"),
        ("[offers]\nmargin = 1.5", (), "write 0.015 for 1.5 %"),
    ],
)
def test_the_desk_does_not_start_unprotected_or_on_wrong_settings(folder, settings, options, expected):
    folder.write("floorline.toml", settings)
    assert expected in folder.refused("desk", "--port", "0", *options)


def test_a_port_that_is_taken_is_named(folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "choose another with --port" in folder.refused("desk", "--port", taken.getsockname()[1])


def test_a_login_expires_and_can_be_ended(desk):
    first, second = desk.visitor("anna"), desk.visitor("anna")
    stolen = desk.client(cookies=dict(second.cookies))
    assert stolen.get("/").status_code == 200
    submit(second, "/logout")
    assert stolen.get("/").status_code == 303
    desk.clock.now += timedelta(minutes=479)
    assert first.get("/").status_code == 200
    desk.clock.now += timedelta(minutes=1)
    assert first.get("/offers?search=a").headers["location"] == "/login?next=%2Foffers%3Fsearch%3Da"


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [
        ("/offers?search=a", "/offers?search=a"),
        ("//other.example", "/"),
        ("/\\other.example", "/"),
        ("https://x", "/"),
    ],
)
def test_a_login_leads_only_to_a_page_of_the_desk_and_its_cookie_is_hidden_from_scripts(
    desk, wanted, reached
):
    answer = submit(desk.visitor(), "/login", name="anna", password=PASSWORD, next=wanted)
    assert answer.headers["location"] == reached
    assert "HttpOnly" in answer.headers["set-cookie"] and "SameSite=lax" in answer.headers["set-cookie"]


def test_five_failures_stop_a_name_for_a_quarter_of_an_hour_even_if_they_come_together(desk, caplog):
    assert desk.client("anna").get("/openapi.json").status_code == 200
    guessers = [desk.client(auth=("anna", f"guess {number}")) for number in range(8)]
    with ThreadPoolExecutor(8) as pool:
        statuses = sorted(pool.map(lambda client: client.get("/openapi.json").status_code, guessers))
    assert statuses == [401] * 5 + [429] * 3 and "guess" not in caplog.text
    locked = submit(desk.visitor(), "/login", name="anna", password=PASSWORD)
    assert locked.status_code == 429 and 'value="anna"' in locked.text and PASSWORD not in locked.text
    assert [desk.client(name).get("/openapi.json").status_code for name in ("anna", "bert")] == [429, 200]
    desk.clock.now += timedelta(minutes=15)
    assert desk.client("anna").get("/openapi.json").status_code == 200


def test_an_address_that_tries_many_names_is_stopped_and_only_a_proxy_can_name_another(desk):
    add_accounts(
        desk.app.state.access.logins.file.parent, **{f"user{number}": "sales" for number in range(25)}
    )
    client, proxy = desk.client(), desk.client("bert", source="127.0.0.2")
    for number in range(25):
        answer = client.get(
            "/", auth=(f"user{number}", "guess"), headers={"X-Forwarded-For": f"10.0.0.{number}"}
        )
        assert answer.status_code == 303
    assert desk.client("bert").get("/").status_code == 429
    assert [
        proxy.get("/", headers={"X-Forwarded-For": f"1.1.1.1, {each}"}).status_code
        for each in ("10.0.0.1", "127.0.0.1")
    ] == [200, 429]


def test_only_the_named_proxy_can_name_a_user_and_that_user_needs_an_account(desk):
    proxy, stranger = desk.client(source="127.0.0.2"), desk.client()
    assert "anna (sales)" in proxy.get("/", headers={"X-User": "Anna"}).text
    assert proxy.get("/portfolio", headers={"X-User": "anna"}).status_code == 403
    assert proxy.get("/", headers={"X-User": "nobody"}).status_code == 403
    assert proxy.get("/", headers=[("X-User", "bert"), ("X-User", "anna")]).status_code == 403
    assert proxy.get("/api/offers").status_code == 401
    assert (
        stranger.get("/api/offers", headers={"X-User": "bert", "X-Forwarded-For": "127.0.0.2"}).status_code
        == 401
    )
    cookies = [
        each.get("/login", headers={"X-Forwarded-Proto": "https"}).headers["set-cookie"]
        for each in (desk.client(source="127.0.0.2"), stranger)
    ]
    assert ["Secure" in each for each in cookies] == [True, False]


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:1", 200),
        ("desk.example.org", 200),
        ("[::1]:80", 200),
        ("other.example", 400),
        ("127.0.0.1.other.example", 400),
    ],
)
def test_only_the_desks_own_host_names_are_answered(desk, host, status):
    assert desk.client().get("/health", headers={"Host": host}).status_code == status


@pytest.mark.parametrize(
    "headers", [{"Origin": "http://other.example"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}]
)
def test_no_other_site_can_send_a_change(desk, headers):
    (client := desk.visitor("bert")).headers.update(headers)
    assert submit(client, "/logout").status_code == client.post("/api/quote", json={}).status_code == 403
    assert client.get("/").status_code == 200


def test_a_form_needs_its_token_and_a_program_needs_json(desk):
    client = desk.visitor("bert")
    assert [client.post("/logout", data=data).status_code for data in ({}, {"form_token": "é" * 43})] == [
        403,
        403,
    ]
    assert desk.client().post("/login", data={"name": "bert", "password": PASSWORD}).status_code == 403
    assert client.post("/api/quote", content="{}", headers={"Content-Type": "text/plain"}).status_code == 415
    assert client.post("/api/quote", json={}, headers={"Origin": desk.url}).status_code == 422
    assert (
        desk.client()
        .post("/api/quote", content="{", headers={"Content-Type": "application/json"})
        .status_code
        == 401
    )


def test_a_large_body_is_refused_before_it_is_sent_or_as_soon_as_it_passes_the_limit(desk):
    with socket.create_connection(("127.0.0.1", httpx.URL(desk.url).port), timeout=30) as connection:
        connection.sendall(b"POST /login HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9000000000\r\n\r\n")
        assert connection.recv(12) == b"HTTP/1.1 413"
    chunks = (b" " * 100_000 for _ in range(60))
    answer = desk.client("bert").post(
        "/api/quote", content=chunks, headers={"Content-Type": "application/json"}
    )
    assert answer.status_code == 413 and "5 MB" in answer.text


@pytest.mark.parametrize("name", ["..%2Fapp.py", "%2Fetc%2Fpasswd", "app.py", "base.html"])
def test_no_address_names_a_file(desk, name):
    assert desk.client("bert").get(f"/static/{name}").status_code == 404
