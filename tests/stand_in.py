"""The six stages, played by a test that iwf-link runs as its COMMAND."""
import json
import os
import sys
import threading
import traceback

from peer import TIMEOUT


class Stages:
    """All input passes through, as it does through the real ones."""

    def __init__(self):
        self.events, self.changed = [], threading.Condition()
        threading.Thread(target=self.read).start()

    def read(self):
        for line in sys.stdin:
            with self.changed:
                self.events.append(json.loads(line))
                print(line, end="", flush=True)
                self.changed.notify_all()

    def send(self, kind, dst="mcptt", times=1, **keys):
        event = {"type": kind, "src": "iwf", "dst": dst, **keys}
        with self.changed:
            print((json.dumps(event) + "\n") * times, end="", flush=True)

    def find(self, kind, **keys):
        return [event for event in self.events if event["type"] == kind and
                all(event.get(key) == value for key, value in keys.items())]

    def hear(self, kind, **keys):
        """Takes the first such event out of those that have come."""
        with self.changed:
            found = self.changed.wait_for(lambda: self.find(kind, **keys), TIMEOUT)
            assert found, f"no {kind} with {keys}"
            self.events.remove(found[0])
            return found[0]

    def answer(self, request, **keys):
        names = {key: request[key] for key in ("group", "user", "target", "ref") if key in request}
        self.send(request["type"].replace("request", "response"), **{**names, **keys})


def run(case):
    try:
        case()
        verdict = "passed"
    except Exception:
        verdict = traceback.format_exc()
    with open("verdict.new", "w") as file:
        file.write(verdict)
    os.rename("verdict.new", "verdict")
