"""A scripted MCPTT server, and the radio side of the gateway that it talks to."""
import itertools
import json
import re
import socket
import struct
import sys

HOST = sys.argv[1]
GATEWAY, PORT = (HOST, 25060), 25070
TIMEOUT = 20
ANN, RADIO, GROUP = "sip:ann@mc.test", "sip:1001@lmr.test", "sip:ems@mc.test"
TAG = "Accept-Contact: *;+g.3gpp.mcptt;require;explicit"
ICSI = 'Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"'
REQUEST, GRANTED, TAKEN, DENY, RELEASE, IDLE = range(6)
numbers = itertools.count(1)


def udp(port):
    end = socket.socket(type=socket.SOCK_DGRAM)
    end.bind((HOST, port))
    end.settimeout(TIMEOUT)
    return end


def header(message, name):
    found = re.search(f"\n{name}: ([^\r]*)", message)
    return found and found[1]


def transaction(message):
    return header(message, "Via"), header(message, "CSeq")


def compose(lines, parts):
    body = "".join(f"--b\r\nContent-Type: application/{kind}\r\n\r\n{text}\r\n"
                   for kind, text in parts)
    if body:
        body, lines = body + "--b--\r\n", [*lines, "Content-Type: multipart/mixed;boundary=b"]
    return "\r\n".join([*lines, f"Content-Length: {len(body.encode())}", "", body]).encode()


def request(method, lines=(), parts=(), via=f"UDP {HOST}:{PORT}", within=None, call_id=None):
    """`within` is the gateway's request that began the dialog."""
    number = next(numbers)
    ours, theirs = f"<{ANN}>", "<sip:iwf@lmr.test>"
    if within:
        ours, theirs, call_id = (header(within, name) for name in ("To", "From", "Call-ID"))
    return compose([f"{method} sip:iwf@lmr.test SIP/2.0",
                    f"Via: SIP/2.0/{via};branch=z9hG4bK{number}", f"From: {ours};tag=peer",
                    f"To: {theirs}", f"Call-ID: {call_id or f'call-{number}'}",
                    f"CSeq: {number} {method}", *lines], parts)


def info(kind="prearranged", **uris):
    names = "".join(f"<mcptt-{name}><mcpttURI>{uri}</mcpttURI></mcptt-{name}>"
                    for name, uri in ((key.replace("_", "-"), uris[key]) for key in uris))
    return ("vnd.3gpp.mcptt-info+xml", f"<mcpttinfo><mcptt-Params><session-type>{kind}"
            f"</session-type>{names}</mcptt-Params></mcpttinfo>")


def sdp(floor="mc_queueing"):
    return ("sdp", f"v=0\r\no=- 1 1 IN IP4 {HOST}\r\ns=-\r\nc=IN IP4 {HOST}\r\nt=0 0\r\n"
            "m=audio 25072 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n"
            f"m=application 25074 udp MCPTT\r\na=fmtp:MCPTT {floor}\r\n")


class Server:
    def __init__(self):
        self.sip, self.rtp, self.floor = udp(PORT), udp(25072), udp(25074)
        self.answered = set()

    def receive(self, start):
        while True:
            message = self.sip.recv(65535).decode()
            if re.match(start, message) and transaction(message) not in self.answered:
                return message

    def ask(self, message):
        self.sip.sendto(message, GATEWAY)
        while True:
            answer = self.receive("SIP/2.0 [2-6]")
            if header(answer, "CSeq") == header(message.decode(), "CSeq"):
                return answer

    def accept(self, method, parts=()):
        return self.respond(self.receive(method), parts=parts)

    def respond(self, asked, status=200, warning=None, parts=()):
        self.answered.add(transaction(asked))
        echoed = [f"{name}: {header(asked, name)}" for name in ("Via", "From", "Call-ID", "CSeq")]
        lines = [f"SIP/2.0 {status} Answer", *echoed,
                 f"To: {header(asked, 'To').removesuffix(';tag=peer')};tag=peer",
                 f"Contact: <sip:cf@{HOST}:{PORT}>;isfocus"]
        if warning:
            lines.append(f'Warning: 399 mc.test "{warning} text"')
        self.sip.sendto(compose(lines, parts), GATEWAY)
        return asked

    def aim_at(self, description):
        self.floor_port = int(re.search(r"m=application (\d+)", description)[1])

    def send_floor(self, subtype, fields=b""):
        self.floor.sendto(struct.pack(">BBH4s4s", 0x80 | subtype, 204, 2 + len(fields) // 4,
                                      b"MCPT", b"MCPT") + fields, (HOST, self.floor_port))

    def receive_floor(self, subtype):
        while (message := self.floor.recv(2000))[0] & 15 != subtype:
            pass
        return message


class Radios:
    def __init__(self):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(TIMEOUT)
        self.socket.connect("gateway.sock")
        self.lines = self.socket.makefile()

    def say(self, kind, group=1422, **keys):
        event = {"type": kind, "src": "lmr", "lmr_group": f"county:{group}",
                 "lmr_user": "county:1001", **keys}
        self.socket.sendall(json.dumps(event).encode() + b"\n")

    def hear(self, *kinds, dst="lmr"):
        while True:
            event = json.loads(self.lines.readline())
            if event["type"] in kinds and event.get("dst") == dst:
                return event
