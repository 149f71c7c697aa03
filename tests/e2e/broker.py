"""A real mosquitto, on loopback."""

import contextlib
import getpass
import json
import shutil
import socket
import subprocess

import pytest
from harness import write
from live import free_port, until

paho = pytest.importorskip("paho.mqtt.client")
needs_mosquitto = pytest.mark.skipif(not shutil.which("mosquitto"), reason="mosquitto is absent")


class Mosquitto:
    def __init__(self, folder, more=""):
        self.port, self.log = free_port(), folder / "broker.log"
        self.settings = write(
            folder,
            "broker.conf",
            f"user {getpass.getuser()}\npersistence true\npersistence_location {folder}/\n"
            "max_queued_messages 0\nallow_anonymous true\nset_tcp_nodelay true\n"
            f"listener {self.port} 127.0.0.1\n{more}",
        )

    def __enter__(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(["mosquitto", "-c", self.settings], stderr=log)
        until(self.answers)
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait()

    def answers(self):
        assert self.process.poll() is None, self.log.read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def restart(self):
        self.__exit__()
        self.__enter__()

    @contextlib.contextmanager
    def client(self):
        """It has a persistent session, and keeps what editq publishes in `heard`."""
        client = paho.Client("tester", clean_session=False)
        client.heard, subscribed = [], []
        client.on_message = lambda _, __, m: client.heard.append((m.topic, json.loads(m.payload)))
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.reconnect_delay_set(1, 1)
        client.connect("127.0.0.1", self.port)
        client.subscribe("qc/#", 1)
        client.loop_start()
        until(lambda: subscribed)
        try:
            yield client
        finally:
            client.disconnect()
            client.loop_stop()


def await_acknowledged(receipts):
    # paho gives a message that it has queued for a later connection this code, and keeps it.
    for receipt in receipts:
        receipt.rc = paho.MQTT_ERR_SUCCESS
    until(lambda: all(receipt.is_published() for receipt in receipts))
