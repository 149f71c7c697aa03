#!/usr/bin/env python3
"""Sends a series with one spike to an editq daemon, and prints the verdicts that come back.

protoc -I proto --python_out=. editq/v1/stream.proto
editq serve --listen 7400 --publish 7401 --to proto -o verdicts.pb &
PYTHONPATH=. examples/client.py 7400 7401
"""

import io
import math
import socket
import sys
import uuid

from editq.v1.stream_pb2 import Message


def write_message(connection: socket.socket, message: Message) -> None:
    body = message.SerializeToString()
    prefix, size = bytearray(), len(body)
    while size >= 0x80:
        prefix.append(size & 0x7F | 0x80)
        size >>= 7
    connection.sendall(bytes([*prefix, size]) + body)


def read_message(stream: io.BufferedIOBase) -> Message:
    size, shift, byte = 0, 0, 0x80
    while byte >= 0x80:
        (byte,) = stream.read(1)
        size |= (byte & 0x7F) << shift
        shift += 7
    return Message.FromString(stream.read(size))


def main() -> None:
    listen_port, publish_port = map(int, sys.argv[1:])
    subscription = socket.create_connection(("127.0.0.1", publish_port)).makefile("rb")
    connection = socket.create_connection(("127.0.0.1", listen_port))

    values = [round(20 + math.sin(i / 30), 2) for i in range(100)]
    values[50] = 31.4
    message = Message()
    message.batch.sender, message.batch.sequence, message.batch.flush = str(uuid.uuid4()), 1, True
    block = message.batch.blocks.add(times=[(1_700_000_000 + i) * 10**9 for i in range(100)])
    block.columns.add(channel="tank.temp", values=values)
    write_message(connection, message)
    print("acknowledged batch", read_message(connection.makefile("rb")).ack.sequence)

    received = 0
    while received < len(values):
        for block in read_message(subscription).batch.blocks:
            for column in block.columns:
                received += len(column.values)
                for detail in column.details:
                    value, flag = column.values[detail.index], column.flags[detail.index]
                    print(column.channel, value, "flag", flag, detail.reason, "->", detail.clean)


if __name__ == "__main__":
    main()
