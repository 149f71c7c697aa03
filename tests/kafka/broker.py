"""A real Kafka broker, in KRaft mode on loopback, and editq workers for it."""

import json
import re
import subprocess
import time
import urllib.error
from contextlib import closing

from confluent_kafka import Consumer, KafkaException, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, NewPartitions, NewTopic
from harness import ROOT, write
from live import Daemon, free_port, until

JAVA = "java", "-Xmx768m", "-XX:+UseSerialGC", "-cp", f"{ROOT}/build/kafka/libs/*"
SETTINGS = """
process.roles=broker,controller
node.id=1
controller.quorum.voters=1@127.0.0.1:{controller}
listeners=PLAINTEXT://127.0.0.1:{port},CONTROLLER://127.0.0.1:{controller}
advertised.listeners=PLAINTEXT://127.0.0.1:{port}
controller.listener.names=CONTROLLER
log.dirs={folder}/log
auto.create.topics.enable=false
# More than there are brokers, so that no topic can be made with the default.
default.replication.factor=3
group.initial.rebalance.delay.ms=0
offsets.topic.replication.factor=1
offsets.topic.num.partitions=2
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
transaction.state.log.num.partitions=2
transaction.abort.timed.out.transaction.cleanup.interval.ms=1000
"""


class Broker:
    def __init__(self, folder):
        port, self.folder = free_port(), folder
        self.address = f"127.0.0.1:{port}"
        self.client = {"bootstrap.servers": self.address, "log_level": 0}
        self.settings = write(
            folder,
            "broker.properties",
            SETTINGS.format(port=port, controller=free_port(), folder=folder),
        )
        subprocess.run(
            [
                *JAVA,
                "kafka.tools.StorageTool",
                "format",
                "-t",
                "ZWRpdHEtdGVzdC1rYWZrYQ",
                "-c",
                self.settings,
            ],
            check=True,
            capture_output=True,
        )

    def __enter__(self):
        with (self.folder / "broker.log").open("ab") as log:
            self.process = subprocess.Popen(
                [*JAVA, "kafka.Kafka", self.settings], stdout=log, stderr=log
            )
        until(self.answers, 120)
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait()

    def answers(self):
        assert self.process.poll() is None, (self.folder / "broker.log").read_text()
        try:
            return AdminClient(self.client).list_topics(timeout=0.5).brokers
        except KafkaException:
            return False

    def restart(self, meanwhile=lambda: None):
        self.__exit__()
        try:
            meanwhile()
        finally:
            self.__enter__()

    def create(self, topic, partitions, settings=None):
        admin = AdminClient(self.client)
        admin.create_topics([NewTopic(topic, partitions, 1, config=settings or {})])[topic].result()

    def delete(self, topic):
        admin = AdminClient(self.client)
        admin.delete_topics([topic])[topic].result()

    def grow(self, topic, partitions):
        admin = AdminClient(self.client)
        admin.create_partitions([NewPartitions(topic, partitions)])[topic].result()

    def drop_messages(self, topic, before):
        """As retention would, from partition 0."""
        entry = {"topic": topic, "partition": 0, "offset": before}
        plan = write(self.folder, "drop.json", json.dumps({"version": 1, "partitions": [entry]}))
        tool = "org.apache.kafka.tools.DeleteRecordsCommand"
        subprocess.run(
            [*JAVA, tool, "--bootstrap-server", self.address, "--offset-json-file", plan],
            check=True,
            capture_output=True,
        )

    def offset(self, group, topic):
        """The group's, in partition 0."""
        with closing(Consumer(self.client | {"group.id": group})) as consumer:
            return consumer.committed([TopicPartition(topic, 0)], 30)[0].offset

    def set_offset(self, group, topic, offset):
        with closing(Consumer(self.client | {"group.id": group})) as consumer:
            consumer.commit(offsets=[TopicPartition(topic, 0, offset)], asynchronous=False)

    def producer(self):
        return Producer(
            self.client
            | {
                "enable.idempotence": True,
                "reconnect.backoff.max.ms": 1000,
                "queue.buffering.max.messages": 500_000,
            }
        )

    def send(self, topic, messages, partition=-1):
        producer = self.producer()
        for key, value in messages:
            producer.produce(topic, value, key, partition)
        assert producer.flush(60) == 0

    def read(self, topic, count, seconds=180, linger=2):
        """At least `count` committed messages, and any that follow within `linger` seconds."""
        until(lambda: topic in AdminClient(self.client).list_topics(timeout=10).topics)
        options = {
            "group.id": f"reader-{time.time()}",
            "auto.offset.reset": "earliest",
            "isolation.level": "read_committed",
        }
        consumer, messages, deadline = (
            Consumer(self.client | options),
            [],
            time.monotonic() + seconds,
        )
        consumer.subscribe([topic])
        while time.monotonic() < deadline:
            messages += [
                message for message in consumer.consume(10_000, 0.2) if not message.error()
            ]
            if len(messages) >= count:
                deadline = min(deadline, time.monotonic() + linger)
        consumer.close()
        return messages


class Worker(Daemon):
    def __init__(self, folder, broker, topic, name, more=""):
        group = name.split("-")[0]
        config = f'[kafka]\nbrokers = "{broker.address}"\ninput_topic = "{topic}"\ngroup = "{group}"\n{more}'
        super().__init__(
            folder,
            "-c",
            write(folder, f"{name}.toml", config),
            listen=None,
            stdout=subprocess.DEVNULL,
            name=name,
        )

    def get(self, path):
        """The page, even if it tells of trouble; `status` then says so."""
        try:
            self.status = 200
            return super().get(path)
        except urllib.error.HTTPError as error:
            self.status = error.code
            return error.read().decode()

    def taken(self):
        """The samples that it has written or holds."""
        counts = re.findall(
            r"^editq_(?:samples_total{.*}|held_samples) (.*)$", self.get("/metrics"), re.M
        )
        return sum(map(float, counts))

    def partitions(self):
        page = self.get("/metrics")
        return self.metric("kafka_partitions") if "kafka_partitions" in page else 0
