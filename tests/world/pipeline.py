"""The six stages as children on a store, driven one event at a time."""
import json
import os
import select
import subprocess
import threading

STAGES = ["iwf-map", "iwf-affiliate", "iwf-groupcall", "iwf-privatecall", "iwf-floor",
          "iwf-transcode"]
NEVER = 10000000
STEP_TIMEOUT_MS = 60000
TICK = b'{"type":"tick"'

encode = json.JSONEncoder(separators=(",", ":")).encode


class StageDied(Exception):
    pass


class Pipeline:
    def __init__(self, programs, folder, site, store="store.db"):
        (folder / "site.json").write_text(encode(site.contents))
        self.errors = open(folder / "stages.err", "w+")
        self.children = []
        for stage in STAGES:
            source = self.children[-1].stdout if self.children else subprocess.PIPE
            self.children.append(subprocess.Popen(
                [programs / stage, "-c", folder / "site.json", "--db", folder / store,
                 "--persist", "--stats"],
                stdin=source, stdout=subprocess.PIPE, stderr=self.errors, bufsize=0))
            if source != subprocess.PIPE:
                source.close()
        self.input, self.output = self.children[0].stdin, self.children[-1].stdout
        self.ready = select.poll()
        self.ready.register(self.output, select.POLLIN)

    def step(self, now, events):
        """Returns the lines that the events and the time bring about, and the next timer's time.

        A tick follows the events through every stage, so it comes out after all that they cause.
        """
        text = "".join(encode(event) + "\n" for event in events)
        text += f'{{"type":"tick","t":{now},"next":{NEVER}}}\n'
        try:
            self.input.write(text.encode())
        except BrokenPipeError:
            raise StageDied from None
        data = b""
        while not data.endswith(b"\n") or TICK not in data:
            more = self.ready.poll(STEP_TIMEOUT_MS) and os.read(self.output.fileno(), 1 << 16)
            if not more:
                raise StageDied
            data += more
        *lines, tick = data.splitlines()
        return lines, float(tick.rpartition(b'"next":')[2][:-1])

    def run(self, end, events):
        """Gives the stages all their input at once. Returns their output up to the time `end`."""
        text = "".join(encode(event) + "\n" for event in events + [{"type": "tick", "t": end}])
        writer = threading.Thread(target=lambda: (self.input.write(text.encode()),
                                                  self.input.close()))
        writer.start()
        data = self.output.readall()
        writer.join()
        self.finish()
        return data.partition(TICK)[0].splitlines()

    def finish(self):
        """Ends the input. Returns the stages' exit statuses and their messages."""
        self.input.close()
        while self.ready.poll(STEP_TIMEOUT_MS):
            if not os.read(self.output.fileno(), 1 << 16):
                break
        else:
            for child in self.children:
                child.kill()
        self.output.close()
        statuses = [child.wait() for child in self.children]
        with self.errors:
            self.errors.seek(0)
            return statuses, self.errors.read().splitlines()
