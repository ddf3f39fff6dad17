"""An adapter that repeats stored replies: python replay.py REQUESTS REPLIES.

It stands for a user's program that has not changed. An input that it never saw gets a wrong reply.
"""

import json
import sys
from pathlib import Path


def _key(line: str) -> str:
    request = json.loads(line)
    return json.dumps([request["op"], request["input"]], sort_keys=True)


def _serve(requests: Path, replies: Path) -> None:
    keys = map(_key, requests.read_text().splitlines())
    stored = dict(zip(keys, map(json.loads, replies.read_text().splitlines()), strict=True))
    for line in sys.stdin:
        reply = stored.get(_key(line), {"error": "limit_exceeded"})
        print(json.dumps(reply | {"id": json.loads(line)["id"]}), flush=True)


if __name__ == "__main__":
    _serve(*map(Path, sys.argv[1:]))
