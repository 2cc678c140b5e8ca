#!/usr/bin/env python3
"""Follows one craft and prints its verified statuses as JSON lines. See docs/wire-format.md.

Usage: listen.py tcp://HOST:PORT fleet.key MISSION_ID GRID_ID
`onboard-agent config --config fleet.toml --json` gives the two ids.
"""
import hmac
import itertools
import json
import secrets
import struct
import sys
import time

import zmq

HEADER = struct.Struct("<2sBBIIBQIIQI")
STATUS = struct.Struct("<BB3f3hHBbIIIIIIII")
ENTRY = struct.Struct("<HBBBH")
HELLO_TYPE, STATUS_TYPE, WATCH_TYPE = 1, 2, 5
PHASES = "waiting arming climbing surveying returning descending landing landed handed_over".split()

address, key_file, mission_id, grid_id = sys.argv[1:3] + [int(word) for word in sys.argv[3:5]]
with open(key_file, encoding="ascii") as file:
    key = bytes.fromhex(file.read().split()[1])
session, counter = secrets.randbits(64), itertools.count(1)
socket = zmq.Context().socket(zmq.DEALER)
socket.connect(address)


def now_ms():
    return int(time.monotonic() * 1000) & 0xFFFFFFFF


def tag(signed):
    return hmac.digest(key, signed, "sha256")[:16]


def send(kind, echo, body=b""):
    signed = HEADER.pack(b"OC", 1, kind, mission_id, grid_id, 0, session, next(counter), now_ms(), *echo) + body
    socket.send(signed + tag(signed))


last_counters, epoch, held, entries = {}, 0, 0, {}
while True:
    if not socket.poll(1000):
        send(HELLO_TYPE, (0, 0))
        continue
    message = socket.recv()
    if len(message) < HEADER.size + 16 or not hmac.compare_digest(tag(message[:-16]), message[-16:]):
        continue
    _, _, kind, _, _, robot, theirs, count, sent_ms, echo_session, echo_ms = HEADER.unpack_from(message)
    if echo_session != session or (now_ms() - echo_ms) & 0xFFFFFFFF > 10_000 or count <= last_counters.get(theirs, 0):
        continue
    last_counters[theirs] = count
    if kind == STATUS_TYPE:
        body = message[HEADER.size:-16]
        phase, _, x, y, z, _, _, _, _, _, battery, _, map_epoch, _, _, _, _, first, last = STATUS.unpack_from(body)
        if map_epoch != epoch:
            epoch, held, entries = map_epoch, 0, {}
        if first <= held:
            held = max(held, last)
            entries.update({entry[:2]: entry[2:4] for entry in ENTRY.iter_unpack(body[STATUS.size:])})
        sighted = sorted({node + 1 for (node, _), (hits, _) in entries.items() if hits})
        line = {"robot": robot, "phase": PHASES[phase], "position_m": [x, y, z], "battery": battery, "sighted": sighted}
        print(json.dumps(line), flush=True)
    send(WATCH_TYPE, (theirs, sent_ms), struct.pack("<IIB", epoch, held, 0))
