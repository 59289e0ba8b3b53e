"""Made-up traffic: MCPTT calls as packets, and a busy hour as events."""
import json
import random
import struct

from captures import ipv4, udp

TAGS = ("Accept-Contact: *;+g.3gpp.mcptt;require;explicit\r\nAccept-Contact: *;+g.3gpp.icsi-ref="
        '"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit\r\n')


def sdp(host, audio, floor):
    return (f"v=0\r\no=- 1 1 IN IP4 {host}\r\ns=-\r\nc=IN IP4 {host}\r\nt=0 0\r\n"
            f"m=audio {audio} RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\na=fmtp:96 octet-align=1\r\n"
            f"m=application {floor} udp MCPTT\r\na=fmtp:MCPTT mc_queueing\r\n")


def info(group, user):
    return ('<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params><session-type>chat'
            f'</session-type><mcptt-request-uri type="Normal"><mcpttURI>{group}</mcpttURI>'
            f'</mcptt-request-uri><mcptt-calling-user-id type="Normal"><mcpttURI>{user}</mcpttURI>'
            "</mcptt-calling-user-id></mcptt-Params></mcpttinfo>")


def sip(start, via, user, call_id, cseq, to_tag="", parts=(), headers=""):
    body = "".join(f"--b\r\nContent-Type: application/{kind}\r\n\r\n{text}\r\n"
                   for kind, text in parts)
    if body:
        body += "--b--\r\n"
        headers += "Content-Type: multipart/mixed;boundary=b\r\n"
    return (f"{start}\r\nVia: SIP/2.0/UDP {via};branch=z9hG4bK{call_id}{cseq.replace(' ', '')}\r\n"
            f"From: <{user}>;tag=a\r\nTo: <sip:iwf@lmr.test>{to_tag and ';tag=' + to_tag}\r\n"
            f"Call-ID: {call_id}\r\nCSeq: {cseq}\r\nMax-Forwards: 70\r\nContact: <sip:u@{via}>\r\n"
            f"{headers}Content-Length: {len(body)}\r\n\r\n{body}").encode()


def invite(via, user, group, call_id, offer):
    return sip("INVITE sip:iwf@lmr.test SIP/2.0", via, user, call_id, "1 INVITE", headers=TAGS,
               parts=[("sdp", offer), ("vnd.3gpp.mcptt-info+xml", info(group, user))])


def floor(subtype):
    return struct.pack(">BBHI4sBBH", 0x80 | subtype, 204, 3, 1, b"MCPT", 13, 2, 0x8000)


def call(number, start, frames=56):
    """Five SIP messages with XML, two floor messages and the voice: 8%, 3% and 89% by default."""
    client, server = bytes([10, 1, number // 250 % 250, number % 250 + 1]), bytes([10, 0, 0, 1])
    host, port = ".".join(map(str, client)), 20000 + number % 10000 * 4
    user, group, call_id = f"sip:u{number}@mc.test", f"sip:g{number % 500}@mc.test", f"c{number}"
    xml = [("vnd.3gpp.mcptt-info+xml", info(group, user))]
    answer = [("sdp", sdp("10.0.0.1", port, port + 2)), *xml]
    steps = [
        (True, 5060, invite(host, user, group, call_id, sdp(host, port, port + 2))),
        (False, 5060, sip("SIP/2.0 200 OK", host, user, call_id, "1 INVITE", "b", answer)),
        (True, 5060, sip("ACK sip:iwf@lmr.test SIP/2.0", host, user, call_id, "1 ACK", "b", xml)),
        (False, port + 2, floor(1)),
        *((True, port, struct.pack(">BBHII", 128, 96, n, 320 * n, number) + b"\xf0\x14" + bytes(32))
          for n in range(frames)),
        (True, port + 2, floor(4)),
        (True, 5060, sip("BYE sip:iwf@lmr.test SIP/2.0", host, user, call_id, "2 BYE", "b", xml)),
        (False, 5060, sip("SIP/2.0 200 OK", host, user, call_id, "2 BYE", "b", xml)),
    ]
    for step, (upward, port, payload) in enumerate(steps):
        hosts = client + server if upward else server + client
        yield start + 20000 * step, ipv4(17, udp(port, port, payload), hosts)


def site(**more):
    return json.dumps({"domain": "lmr.test", "systems": {"county": {
        "type": "p25", "wacn": "BEE00", "system": "1A2", "user_rule": "sip:{id}@lmr.test",
        "group_rule": "sip:tg{id}@lmr.test", "user_pool": [9000000, 9099999]}}, **more})


def signalling(calls, radios=10000, groups=500):
    """All radios and two MCPTT users a group affiliate; then calls of three presses, 3 a second."""
    dice = random.Random(1)

    def radio(group):
        return {"src": "lmr", "lmr_group": f"county:{group + 1}",
                "lmr_user": f"county:{dice.randrange(radios // groups) * groups + group + 1}"}

    def member(group, n, key="user"):
        return {"src": "mcptt", "group": f"sip:tg{group + 1}@lmr.test",
                key: f"sip:u{group}-{n}@mc.test"}

    for n in range(radios):
        yield {"type": "affiliation.request", "t": 0, **radio(n % groups),
               "lmr_user": f"county:{n + 1}"}
    for n in range(2 * groups):
        yield {"type": "affiliation.request", "t": 0, **member(n % groups, n // groups)}
    for number in range(calls):
        group, time = number % groups, round(number / 3, 3)
        yield {"type": "call.request", "t": time, **radio(group)}
        for n in range(2):
            yield {"type": "call.response", "t": time, **member(group, n, "target"), "status": 200}
        for talker in radio(group), member(group, 0), radio(group):
            yield {"type": "floor.request", "t": time, **talker}
            yield {"type": "floor.release", "t": time, **talker}
