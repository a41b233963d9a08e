"""An example subscriber: splits each receipt among people, to the cent.

    python split_receipt.py HOST:PORT ana=coffee,cake ben=tea cleo

An item goes to those who name a word in it, and to everybody if nobody does. Tax, and whatever else the total holds
beyond the items, is shared out in proportion. Receipts come from the photo page, or a region with extract = "receipt".
"""

import json
import sys
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import paho.mqtt.client as mqtt
from paho.mqtt.enums import CallbackAPIVersion


def split(fields: Mapping[str, Any], people: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """Cents for each person, which add up to the total. Odd cents go to those who were rounded down the most."""
    if fields["total"] is None:
        raise ValueError("its total could not be read")
    shares = dict.fromkeys(people, Fraction(0))
    for item in fields["items"]:
        takers = [name for name, words in people.items() if any(word.lower() in item["name"].lower() for word in words)]
        for name in takers or people:
            shares[name] += Fraction(item["price"]) / len(takers or people)
    if sum(shares.values()) <= 0:
        raise ValueError("its items could not be read")
    total = round(100 * Fraction(fields["total"]))
    exact = {name: total * share / sum(shares.values()) for name, share in shares.items()}
    cents = {name: share // 1 for name, share in exact.items()}
    for name in sorted(exact, key=lambda name: cents[name] - exact[name])[: total - sum(cents.values())]:
        cents[name] += 1
    return cents


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    host, _, port = sys.argv[1].partition(":")
    people = {name: list(filter(None, words.split(","))) for name, _, words in (a.partition("=") for a in sys.argv[2:])}
    last: dict[str, object] = {}

    def show(_client: mqtt.Client, _data: None, message: mqtt.MQTTMessage) -> None:
        try:
            reading = json.loads(message.payload)
            if "fields" in reading and last.get(message.topic) != (mark := (reading["epoch"], reading["seq"])):
                last[message.topic] = mark  # a reading may arrive twice
                cents = split(reading["fields"], people)
                print(", ".join(f"{name} {share / 100:.2f}" for name, share in cents.items()), flush=True)
        except (ValueError, KeyError, TypeError) as error:
            print(f"a receipt was passed over: {error}", file=sys.stderr, flush=True)

    def subscribe(*_: object) -> None:
        client.subscribe("edge-ocr/+/+/reading", 1)

    client = mqtt.Client(CallbackAPIVersion.VERSION2)
    client.on_connect = subscribe
    client.on_subscribe = lambda *_: print("waiting for receipts", file=sys.stderr, flush=True)
    client.on_message = show
    try:
        client.connect(host, int(port or 1883))
    except (OSError, ValueError) as error:
        sys.exit(f"error: broker {sys.argv[1]}: {error}; give the HOST:PORT of one that runs")
    client.loop_forever()


if __name__ == "__main__":
    main()
