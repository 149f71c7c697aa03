"""Runs the binary on live feeds, on loopback."""

import contextlib
import http.client
import re
import signal
import socket
import subprocess
import time
import urllib.request
from pathlib import Path

from harness import EDITQ


def until(condition, seconds=60):
    """Waits for a condition to be true, and returns its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextlib.contextmanager
def closed_port():
    """A port that refuses connections, and that nothing else can take meanwhile."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


class Running:
    """An editq process that writes to files in `folder`. Leaving the `with` block ends it."""

    def __init__(self, folder, *args, stdout=None, name="out", under=()):
        self.path, self.log_path = Path(folder) / name, Path(folder) / f"{name}.log"
        command = [*under, EDITQ, *map(str, args), *([] if stdout else ["-o", self.path])]
        with self.log_path.open("wb") as log:
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=stdout, stderr=log, bufsize=0
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def log(self):
        return self.log_path.read_text(errors="replace")

    def output(self):
        return self.path.read_text() if self.path.exists() else ""

    def ports(self, purpose="senders"):
        def found():
            assert self.process.poll() is None, self.log()
            return re.findall(rf"127\.0\.0\.1:(\d+) for {purpose}\n", self.log())

        return [int(port) for port in until(found)]

    def await_lines(self, count):
        until(lambda: self.output().count("\n") >= count)

    def feed(self, text):
        self.process.stdin.write(text.encode())

    def stop(self, status=0):
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(60) == status, self.log()
        return self.output()

    def peak_megabytes(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


class Daemon(Running):
    def __init__(self, folder, *args, listen=0, **options):
        listening = () if listen is None else ("--listen", listen)
        super().__init__(folder, "serve", *listening, "--http", 0, *args, **options)
        self.get("/healthz")

    def connect(self, purpose="senders", index=0):
        return socket.create_connection(("127.0.0.1", self.ports(purpose)[index]), timeout=60)

    def send(self, data, index=0):
        """Sends on a connection of its own, and returns once the daemon has read it all."""
        with self.connect(index=index) as connection, contextlib.suppress(ConnectionError):
            connection.sendall(data.encode() if isinstance(data, str) else data)
            connection.shutdown(socket.SHUT_WR)
            while connection.recv(4096):
                pass

    def url(self, path="/"):
        return f"http://127.0.0.1:{self.ports('HTTP')[0]}{path}"

    def get(self, path):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return direct.open(self.url(path), timeout=60).read().decode()

    def health(self):
        return self.post(None, "/healthz", "GET")

    def metric(self, name):
        return float(re.search(rf"^editq_{re.escape(name)} (.*)$", self.get("/metrics"), re.M)[1])

    def post(self, body, path="/write", method="POST", **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.ports("HTTP")[0], timeout=60)
        with contextlib.closing(connection):
            connection.request(method, path, body, headers)
            answer = connection.getresponse()
            return answer.status, answer.read().decode()


class Receiver(Daemon):
    def __init__(self, folder, *args, **options):
        super().__init__(folder, "--to", "records", *args, listen=None, **options)
