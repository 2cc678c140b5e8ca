#!/usr/bin/env python3
"""Finds red, green and blue objects, with nothing but Python. See docs/own-method.md."""
import json
import sys

STEP_PX = 8  # between the pixels that it looks at
LEAD = 50  # levels by which one colour must beat both others
LEAST_SAMPLES = 4


def colours_in(rgb, width, height):
    found = {}
    for y in range(0, height, STEP_PX):
        row = rgb[3 * width * y : 3 * width * (y + 1)]
        for x, r, g, b in zip(range(0, width, STEP_PX), *(row[channel :: 3 * STEP_PX] for channel in range(3))):
            if r != g or g != b:
                label = "red" if r > max(g, b) + LEAD else "green" if g > max(r, b) + LEAD else "blue" if b > max(r, g) + LEAD else None
                if label in labels:
                    found[x, y] = label
    return found


def sightings_of(found):
    while found:
        first, label = found.popitem()
        blob = [first]
        for x, y in blob:
            for near in ((x + STEP_PX, y), (x - STEP_PX, y), (x, y + STEP_PX), (x, y - STEP_PX)):
                if found.get(near) == label:
                    del found[near]
                    blob.append(near)
        if len(blob) >= LEAST_SAMPLES:
            xs, ys = zip(*blob)
            half = STEP_PX / 2
            yield {"label": label, "box": [min(xs) - half, min(ys) - half, max(xs) + half, max(ys) + half]}


for line in sys.stdin.buffer:
    message = json.loads(line)
    if message["type"] == "start":
        labels = [label.lower() for label in message["labels"]]
        answer = {"protocol": 1}
    else:
        frame = sys.stdin.buffer.read(message["bytes"])
        seen = sightings_of(colours_in(frame, message["width_px"], message["height_px"]))
        answer = {"request": message["request"], "sightings": list(seen)}
    print(json.dumps(answer), flush=True)
