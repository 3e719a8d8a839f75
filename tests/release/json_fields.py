"""Reduces the JSON lines on standard input to what can be compared between releases.

usage: python3 json_fields.py shape         prints the place and type of each field
       python3 json_fields.py only NAME...  prints each object with those fields alone
"""

import json
import sys
from collections.abc import Iterator


def shape(value: object, place: str) -> Iterator[str]:
    if isinstance(value, dict):
        for name, field in value.items():
            yield from shape(field, f"{place}.{name}")
    elif isinstance(value, list):
        for item in value:
            yield from shape(item, f"{place}[]")
    elif value is None:
        yield f"{place} null"
    else:
        yield f"{place} {'number' if type(value) in (int, float) else type(value).__name__}"


if __name__ == "__main__":
    objects = [json.loads(line) for line in sys.stdin]
    if sys.argv[1] == "shape":
        print(*sorted({line for each in objects for line in shape(each, "")}), sep="\n")
    else:
        for each in objects:
            print(json.dumps({name: each[name] for name in sys.argv[2:] if name in each}))
