"""Drives a real iwf-link on loopback, as many MCPTT clients behind three sockets."""
import json
import os
import re
import socket
import subprocess
import time

import traffic

HOST = "127.77.0.1"


def bound(timeout=5):
    sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
    sock.bind((HOST, 0))
    sock.settimeout(timeout)
    return sock


class Gateway:
    def __init__(self, *options, stdin=subprocess.DEVNULL):
        with open("link.json", "w") as site:
            site.write(traffic.site(mcptt={"listen": f"{HOST}:25060"},
                                    group_defaults={"kind": "chat", "hang_s": 1}))
        self.process = subprocess.Popen(
            ["iwf-link", "-c", "link.json", "--serve", "--socket", "link.sock", *options],
            stdin=stdin, stdout=subprocess.DEVNULL)
        self.sip, self.calls = bound(), 0
        self.via = "%s:%d" % self.sip.getsockname()
        while not os.path.exists("link.sock"):
            time.sleep(0.01)

    def request(self, message):
        """A repeated 200 to an earlier INVITE is no answer to this."""
        self.sip.sendto(message, (HOST, 25060))
        branch = re.search(r"branch=.*\n", message.decode())[0]
        while branch not in (answer := self.sip.recv(65535).decode()) or answer[8] == "1":
            pass
        assert answer.startswith("SIP/2.0 200"), answer
        return answer

    def in_dialog(self, method, number, leg):
        return traffic.sip(f"{method} sip:iwf@lmr.test SIP/2.0", self.via, leg["user"], leg["id"],
                           f"{number} {method}", leg["tag"])

    def join(self, group, audio, floor, user=None):
        self.calls += 1
        leg = {"id": f"c{self.calls}", "user": user or f"sip:u{self.calls}@mc.test"}
        offer = traffic.sdp(HOST, audio.getsockname()[1], floor.getsockname()[1])
        answer = self.request(traffic.invite(self.via, leg["user"], f"sip:tg{group}@lmr.test",
                                             leg["id"], offer))
        leg["tag"] = re.search(r"To:.*tag=(\w+)", answer)[1]
        leg["floor"] = (HOST, int(re.search(r"m=application (\d+)", answer)[1]))
        self.sip.sendto(self.in_dialog("ACK", 1, leg), (HOST, 25060))
        return leg

    def leave(self, leg):
        self.request(self.in_dialog("BYE", 2, leg))

    def pids(self):
        with open(f"/proc/{self.process.pid}/task/{self.process.pid}/children") as children:
            return [self.process.pid, *map(int, children.read().split())]

    def cpu_seconds(self):
        fields = [open(f"/proc/{pid}/stat").read().split() for pid in self.pids()]
        return sum(int(each[13]) + int(each[14]) for each in fields) / os.sysconf("SC_CLK_TCK")

    def megabytes(self):
        return sum(int(open(f"/proc/{pid}/statm").read().split()[1]) for pid in self.pids()) / 256

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))

    def stop(self):
        self.process.terminate()
        self.process.terminate()
        self.process.wait()


def await_floor(sock, subtype):
    while sock.recv(2000)[0] & 15 != subtype:
        pass


def percentile(values, share):
    return 1000 * sorted(values)[int(len(values) * share)]


def talk_paths(paths, speech, seconds=10):
    """Returns the frames that were not sent in time, and the two delays in milliseconds."""
    frames = [speech[at:at + 11].hex() for at in range(0, len(speech), 11)]
    with open("talk.jsonl", "w") as talk:
        for seq in range(50 * seconds):
            talk.writelines(json.dumps({
                "type": "media.frame", "t": round((seq + path / paths) / 50, 6), "src": "lmr",
                "lmr_group": f"county:{path + 1}", "lmr_user": f"county:{path + 1}", "seq": seq,
                "codec": "imbe", "data": frames[(seq + 7 * path) % len(frames)]}) + "\n"
                for path in range(paths))
    gateway = Gateway("--wait-for", str(paths + 1), stdin=open("talk.jsonl"))
    audio, unread, own, late = bound(0), bound(), bound(), bound()
    for path in range(paths):
        gateway.join(path + 1, audio, unread)
    presser = gateway.join(9999, unread, own)
    began, heard, access, entry = time.monotonic(), 0, [], []

    def listen(until):
        nonlocal heard
        time.sleep(max(until - time.monotonic(), 0))
        try:
            while audio.recv(200):
                heard += 1
        except BlockingIOError:
            pass

    while time.monotonic() < began + seconds - 0.5:
        listen(time.monotonic() + 0.017)
        pressed = time.monotonic()
        own.sendto(traffic.floor(0), presser["floor"])
        await_floor(own, 1)
        access.append(time.monotonic() - pressed)
        own.sendto(traffic.floor(4), presser["floor"])
        if len(access) % 5 == 0:
            asked = time.monotonic()
            leg = gateway.join(1, unread, late, "sip:late@mc.test")
            await_floor(late, 2)
            entry.append(time.monotonic() - asked)
            gateway.leave(leg)
    for step in range(1, 36):
        listen(began + seconds - 0.5 + step * 0.02)
    gateway.stop()
    return paths * 50 * seconds - heard, percentile(access, 0.99), percentile(entry, 0.95)


def idle_share():
    gateway = Gateway()
    time.sleep(0.5)
    before = gateway.cpu_seconds()
    time.sleep(5)
    used = gateway.cpu_seconds() - before
    gateway.stop()
    return used / 5


def soak(calls):
    """Memory and descriptors after a half of the calls, and after all. Time runs fast."""
    gateway, media, marks = Gateway("--speed", "100"), bound(), []
    at_start = gateway.descriptors()
    for number in range(1, calls + 1):
        gateway.leave(gateway.join(number % 500 + 1, media, media, f"sip:u{number % 500}@mc.test"))
        if number % (calls // 2) == 0:
            time.sleep(1)
            marks.append(gateway.megabytes())
    left_open = gateway.descriptors() - at_start
    gateway.stop()
    return marks, left_open
