import base64
import contextlib
import http.client
import os
import signal
import socket
import ssl
import subprocess

import pytest
from certificates import Authority, identity
from harness import noisy, rows_of, run, simulate, table, verdicts, write
from live import Running, until

TOKEN = "s3cret-of-the-station"
DATA = table(noisy([5] * 100))


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("ours"), "ours")


@pytest.fixture(scope="module")
def theirs(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("theirs"), "theirs")


class Secured(Running):
    def __init__(self, folder, authority, more="", hosts="IP:127.0.0.1", name="out"):
        self.authority = authority
        settings = "[tls]\n" + identity(authority.issue("server", hosts)) + more
        self.config = write(folder, f"{name}.toml", settings)
        ports = "--listen", 0, "--publish", 0, "--http", 0, "--write"
        super().__init__(folder, "serve", *ports, "--to", "records", "-c", self.config, name=name)
        self.port = self.ports()[0]

    def plain(self, purpose="senders"):
        return socket.create_connection(("127.0.0.1", self.ports(purpose)[0]), timeout=60)

    def connect(self, purpose="senders", pair=None):
        context = self.authority.client(pair)
        return context.wrap_socket(self.plain(purpose), server_hostname="127.0.0.1")

    def send(self, text, pair=None):
        """Returns once the daemon has ended the connection."""
        with self.connect(pair=pair) as connection, contextlib.suppress(OSError):
            connection.sendall(text.encode())
            connection.unwrap()

    def ask(self, path, body=None, **headers):
        port, context = self.ports("HTTP")[0], self.authority.client()
        connection = http.client.HTTPSConnection("127.0.0.1", port, context=context, timeout=60)
        connection.request("POST" if body else "GET", path, body, headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode()


def send(folder, daemon, settings, data=DATA, status=0):
    config = write(folder, "sender.toml", "[tls]\n" + settings)
    return run("send", "--connect", daemon.port, "-c", config, data=data, status=status)


def test_a_long_feed_goes_through_send_and_on_to_a_subscriber(tmp_path, ours):
    data = simulate("--rows", 20_000, "--channels", 4)
    with Secured(tmp_path, ours, f'token = "{TOKEN}"') as daemon:
        with daemon.connect("subscribers") as subscriber:
            subscriber.sendall(f"editq-token {TOKEN}\r\n".encode())
            until(lambda: "editq_subscribers 1" in daemon.ask(f"/metrics?p={TOKEN}")[1])
            write(tmp_path, "token", TOKEN + "\n")
            sent = send(tmp_path, daemon, f'ca = "{ours.path}"\ntoken_file = "token"', data)
            assert "all acknowledged" in sent.err
            lines = subscriber.makefile()
            copy = "".join(lines.readline() for _ in range(80_001))
        assert daemon.stop() == copy
    assert verdicts(copy) == verdicts(run("filter", "--to", "records", data=data).out)


def test_a_wrong_or_absent_token_is_refused_and_never_shown(tmp_path, ours, monkeypatch):
    monkeypatch.setenv("STATION_TOKEN", TOKEN)
    with Secured(tmp_path, ours, 'token_env = "STATION_TOKEN"') as daemon:
        for first in ("", "editq-token \n", f"editq-token {TOKEN}x\n", "editq-token " + "x" * 9000):
            with daemon.connect() as connection:
                connection.sendall((first + DATA).encode())
                assert connection.recv(100) == b"editq: refused: the token is wrong or absent\n"
        with daemon.connect("subscribers") as subscriber:
            subscriber.sendall(b"hello\n")
            assert b"refused" in subscriber.recv(100)
        refused = send(tmp_path, daemon, f'ca = "{ours.path}"\ntoken = "s3cret-too"', status=1)
        assert "the token is wrong or absent" in refused.err
        assert daemon.ask("/")[0] == 401
        assert daemon.ask("/write?p=s3cret-too", DATA)[0] == 401
        assert daemon.ask("/write", DATA, Authorization="Bearer s3cret")[0] == 401

        daemon.send(f"editq-token {TOKEN}\n{DATA}")
        basic = "Basic " + base64.b64encode(f"anyone:{TOKEN}".encode()).decode()
        pages = [
            daemon.ask(path, Authorization=offer)
            for path in ("/", "/metrics")
            for offer in (f"Bearer {TOKEN}", f"Token {TOKEN}", basic)
        ]
        assert {status for status, _ in pages} == {200}
        assert "editq_connections_refused_total 9\n" in pages[-1][1]
        assert len(rows_of(daemon.stop())) == 100
        checked = run("check", daemon.config)
        assert "s3cret" not in daemon.log() + refused.err + str(pages) + checked.out + checked.err


def test_a_token_that_is_not_asked_for_is_no_data(tmp_path, ours):
    with Secured(tmp_path, ours) as daemon:
        send(tmp_path, daemon, f'ca = "{ours.path}"\ntoken = "{TOKEN}"')
        with daemon.connect() as connection:
            for piece in ("editq-to", f"ken {TOKEN}", "\r\ntime,y\n1,2\n"):
                connection.sendall(piece.encode())
            connection.unwrap()
        daemon.send("editq,time\n3,2024-01-01\n")
        output = daemon.stop()
    assert [r["channel"] for r in rows_of(output)].count("x") == 100
    assert {r["channel"] for r in rows_of(output)} == {"x", "y", "editq"}
    assert TOKEN not in output + daemon.log()


def test_a_certificate_that_has_expired_is_named_by_check_and_by_a_reload(tmp_path, ours):
    with Secured(tmp_path, ours) as daemon:
        assert "expired" not in daemon.log() + run("check", daemon.config).err
        pem, key = ours.issue("server")
        expire = "openssl", "x509", "-in", pem, "-signkey", key, "-days", "-1"
        pem.write_bytes(subprocess.run(expire, check=True, capture_output=True).stdout)
        assert f"{pem} expired at 20" in run("check", daemon.config).err
        daemon.process.send_signal(signal.SIGHUP)
        until(lambda: "expired at" in daemon.log())


def test_a_client_needs_a_certificate_from_the_authority(tmp_path, ours, theirs):
    with Secured(tmp_path, ours, f'client_ca = "{ours.path}"') as daemon:
        daemon.send(table([1]))
        daemon.send(table([2]), theirs.issue("logger"))
        assert "refuses TLS" in send(tmp_path, daemon, f'ca = "{ours.path}"', status=1).err
        with pytest.raises(OSError):
            daemon.ask("/metrics")
        until(lambda: daemon.log().count("refused: ") == 4)
        assert "its certificate is not trusted" in daemon.log()
        send(tmp_path, daemon, f'ca = "{ours.path}"\n' + identity(ours.issue("logger")))
        assert len(rows_of(daemon.stop())) == 100


def test_send_verifies_the_daemon_unless_told_not_to(tmp_path, ours, theirs):
    with Secured(tmp_path, ours, hosts="DNS:hub.example") as daemon:
        assert "not trusted" in send(tmp_path, daemon, f'ca = "{theirs.path}"', status=1).err
        assert "mismatch" in send(tmp_path, daemon, f'ca = "{ours.path}"', status=1).err
        by_default = run("send", "--tls", "--connect", daemon.port, data=DATA, status=1)
        assert "not trusted" in by_default.err
        plain = run("send", "--connect", daemon.port, data=DATA, status=1)
        assert "speaks only TLS" in plain.err
        assert daemon.output() == ""
        send(tmp_path, daemon, f'ca = "{ours.path}"\nserver_name = "hub.example"')
        assert "anyone can pose" in send(tmp_path, daemon, "verify = false").err


def test_stalled_handshakes_hold_up_nobody_and_are_ended(tmp_path, ours):
    limits = f'token = "{TOKEN}"\n[limits]\nconnections = 1\nconnect = "10s"'
    with Secured(tmp_path, ours, limits) as daemon:
        stalled = [daemon.plain(p) for p in ("senders", "subscribers", "HTTP") for _ in range(5)]
        stalled[0].sendall(b"\x16\x03\x01\x02")
        stalled.append(daemon.connect())
        daemon.send(f"editq-token {TOKEN}\n{DATA}")
        assert daemon.ask(f"/healthz?p={TOKEN}") == (200, "ok\n")
        assert "in time" not in daemon.log()
        assert [connection.recv(1) for connection in stalled] == [b""] * 16
        assert daemon.log().count("did not come in time") == 16
        assert len(rows_of(daemon.stop())) == 100


def test_a_line_that_a_broken_connection_cuts_is_rejected(tmp_path, ours):
    with Secured(tmp_path, ours) as daemon:
        with daemon.connect() as connection:
            connection.sendall(DATA[:-1].encode())
        until(lambda: "line 101: rejected" in daemon.log())
        assert len(rows_of(daemon.stop())) == 99


def test_one_daemon_calls_another_with_its_token(tmp_path, ours):
    with Secured(tmp_path, ours, f'token = "{TOKEN}"') as first:
        source = f"[[source]]\nconnect = {first.ports('subscribers')[0]}\nsend_token = true\n"
        config = write(tmp_path, "c.toml", f'{source}[tls]\nca = "{ours.path}"\ntoken = "{TOKEN}"')
        with Running(tmp_path, "serve", "-c", config, name="second") as second:
            until(lambda: "editq_subscribers 1" in first.ask(f"/metrics?p={TOKEN}")[1])
            first.send(f"editq-token {TOKEN}\n{DATA}")
            second.await_lines(101)


def test_a_reload_takes_a_new_certificate_and_keeps_the_old_over_a_bad_one(tmp_path, ours, theirs):
    with Secured(tmp_path, ours) as daemon:
        daemon.config.write_text("[tls]\n" + identity(("absent.pem", "absent.key")))
        daemon.process.send_signal(signal.SIGHUP)
        until(lambda: "the old configuration stays" in daemon.log())
        assert daemon.ask("/healthz")[0] == 200
        daemon.config.write_text("[tls]\n" + identity(theirs.issue("server")))
        daemon.process.send_signal(signal.SIGHUP)
        until(lambda: "reloaded" in daemon.log())
        with pytest.raises(ssl.SSLCertVerificationError):
            daemon.ask("/healthz")
        daemon.authority = theirs
        assert daemon.ask("/healthz")[0] == 200


def test_ports_can_be_left_without_tls(tmp_path, ours):
    more = 'use = ["listen"]\n[[source]]\nlisten = 0\ntls = false\n'
    with Secured(tmp_path, ours, more) as daemon:
        until(lambda: daemon.log().count("listening") == 4)
        assert daemon.log().count("listening with TLS") == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("[serve]\nlisten = 0\n[tls]\ntoken = 'x'", "needs its certificate and key"),
        ("[tls]\ncertificate = 'a.pem'", "both certificate and key"),
        ("[tls]\nca = 'absent.pem'", "absent.pem: No such file"),
        ("[tls]\ntoken = 73512", "token must be text in quotes"),
        ("[tls]\ntoken = s3cret", "line 2"),
        ("[tls]\ntoken = 's3cret", "line 2"),
        ("[tls]\ntoken_env = 's3cret'", "a variable that is not set"),
        ("[tls]\ntoken_file = 's3cret'", "a file that is absent"),
        ("[tls]\ntokn = 's3cret'", "nearest known key is 'token'"),
        ("[[source]]\nconnect = 1\nsend_token = true", "send_token needs a token"),
    ],
)
def test_wrong_settings_are_named_without_their_secrets(tmp_path, settings, message):
    said = run("check", write(tmp_path, "c.toml", settings), status=2).err
    assert message in said
    assert "s3cret" not in said and "73512" not in said


def test_a_key_must_be_its_certificates(tmp_path, ours):
    mixed = identity((ours.issue("a")[0], ours.issue("b")[1]))
    assert (
        "tls.key: cannot use"
        in run("check", write(tmp_path, "c.toml", "[tls]\n" + mixed), status=2).err
    )


def test_listening_beyond_loopback_warns_unless_clients_must_prove_themselves(tmp_path, ours):
    """In a network of its own, which nothing else can reach."""
    alone = ["unshare", "--user", "--map-root-user", "--net"]
    if os.system(" ".join([*alone, "true 2>/dev/null"])) != 0:
        pytest.skip("this machine gives no network namespace")
    secured = "[tls]\n" + identity(ours.issue("server"))
    for settings, warns in (("", True), (secured, True), (secured + "token = 'x'", False)):
        options = "--listen", "0.0.0.0:0", "-c", write(tmp_path, "c.toml", settings)
        with Running(tmp_path, "serve", *options, under=alone) as daemon:
            until(lambda: "listening" in daemon.log())
            daemon.stop()
            assert ("anyone who can reach 0.0.0.0" in daemon.log()) == warns
