"""usage: peer_cases.py HOST CASE. What a real server may do, and SIPp cannot check."""
import re
import select
import socket
import struct
import sys

from peer import (ANN, DENY, GATEWAY, GRANTED, GROUP, HOST, ICSI, IDLE, PORT, RADIO, RELEASE,
                  REQUEST, TAG, TAKEN, TIMEOUT, Radios, Server, header, info, request, sdp)

NAMES = info(request_uri=GROUP, calling_user_id=RADIO)  # whatever the document is about
server, radios = Server(), Radios()


def subscribe():
    radios.say("affiliation.request")
    server.accept("PUBLISH")
    return server.accept("SUBSCRIBE")


def notify(subscription, pidf, state="active"):
    lines = ["Event: presence", f"Subscription-State: {state};expires=3600"]
    answer = server.ask(request("NOTIFY", lines, [("pidf+xml", pidf), NAMES],
                                within=subscription))
    assert answer.startswith("SIP/2.0 200"), answer


def of_group(group, *users):
    tuples = "".join(f'<tuple id="{user}"><status><affiliation client="urn:uuid:1"/></status>'
                     "</tuple>" for user in users)
    return f'<presence entity="{group}">{tuples}</presence>'


def of_user(user, *groups, status="affiliated"):
    listed = "".join(f'<affiliation group="{group}" status="{status}"/>' for group in groups)
    return f'<presence entity="{user}"><tuple id="a"><status>{listed}</status></tuple></presence>'


def affiliate():
    subscription = subscribe()
    notify(subscription, of_group(GROUP, RADIO))
    assert radios.hear("affiliation.response")["result"] == "ok"
    return subscription


# The SSRC of our voice

def call(floor):
    affiliate()
    radios.say("call.request", implicit_floor=True)
    server.aim_at(server.accept("INVITE", [sdp(floor)]))
    server.receive("ACK")


def talk(group=1422):
    radios.hear("floor.granted")
    for _ in range(3):
        radios.say("media.frame", group, codec="imbe", data="5403947f6fc7000ff8bd85")
    radios.say("floor.release", group)
    return {server.rtp.recv(2000)[8:12] for _ in range(3)}


def burst(granted=None):
    """Returns the SSRCs of its voice, and that of its Floor Release."""
    server.send_floor(GRANTED, b"\x0e\x06" + granted + b"\0\0" if granted else b"")
    voice = talk()
    release = server.receive_floor(RELEASE)
    server.send_floor(IDLE)
    radios.hear("floor.idle")
    return voice, release[4:8]


def press():
    radios.say("floor.request")
    return server.receive_floor(REQUEST)[4:8]


def ssrc_of_each_grant():
    call("mc_implicit_request;mc_ssrc=1")
    voice, ours = burst(b"ONE.")
    assert voice == {b"ONE."}, voice
    assert press() == ours
    assert burst(b"TWO.") == ({b"TWO."}, ours)
    press()
    assert burst() == ({ours}, ours)


def ssrc_of_the_answer():
    call(f"mc_implicit_request;mc_ssrc={struct.unpack('>I', b'SDP.')[0]}")
    voice, ours = burst()
    assert voice == {b"SDP."}, voice
    press()
    assert burst() == ({ours}, ours)


def ssrc_lasts_one_burst():
    call("mc_implicit_request;mc_ssrc=1")
    server.send_floor(DENY)
    radios.hear("floor.deny")
    ours = press()
    assert burst() == ({ours}, ours)

    press()
    server.send_floor(GRANTED, b"\x0e\x06ONE.\0\0")
    radios.hear("floor.granted")
    server.send_floor(IDLE)
    radios.hear("floor.idle")
    radios.say("floor.release")
    press()
    assert burst() == ({ours}, ours)

    press()
    server.send_floor(GRANTED, b"\x0e\x06TWO.\0\0")
    assert burst() == ({b"TWO."}, ours)


def ssrc_as_the_server():
    joining = [sdp(), info("chat", request_uri="sip:tg101@lmr.test", calling_user_id=ANN)]
    server.aim_at(server.ask(request("INVITE", [TAG, ICSI], joining)))
    radios.say("floor.request", 101)
    taken = server.receive_floor(TAKEN)
    assert talk(101) == {taken[4:8]}
    assert b"\x0e\x06" + taken[4:8] in taken


# What a NOTIFY confirms

OTHER_GROUP, OTHER_RADIO = "sip:other@mc.test", "sip:1002@lmr.test"
ABOUT_OTHERS = [of_group(OTHER_GROUP, RADIO), of_user(OTHER_RADIO, GROUP),
                of_user("sip:iwf@lmr.test", OTHER_GROUP)]


def outcome_of(*documents, state="active"):
    subscription = subscribe()
    for pidf in documents:
        notify(subscription, pidf, state)
    result = radios.hear("affiliation.response")["result"]
    if result == "ok":
        radios.say("deaffiliation.request")
        server.accept("PUBLISH")
        server.accept("SUBSCRIBE")
        radios.hear("deaffiliation.response")
    return result


def notify_that_names_us():
    for pidf in (of_group(GROUP, OTHER_RADIO, RADIO), of_user(RADIO, OTHER_GROUP, GROUP),
                 of_group("sip:ems@MC.test", "SIP:1001@LMR.TEST")):
        assert outcome_of(*ABOUT_OTHERS, pidf) == "ok", pidf
    for pidf in (of_group(GROUP, OTHER_RADIO), of_user(RADIO, OTHER_GROUP), of_user(RADIO),
                 of_user(RADIO, GROUP, status="deaffiliating"),
                 of_user(RADIO, GROUP, status="deaffiliated"),
                 of_group(GROUP, RADIO).replace("client=", f'group="{OTHER_GROUP}" client=')):
        assert outcome_of(pidf) == "forbidden", pidf


def notify_that_does_not():
    for pidf in (*ABOUT_OTHERS, of_user(RADIO, GROUP, status="affiliating"), "<presence"):
        assert outcome_of(pidf) == "timeout", pidf
    assert outcome_of(of_group(GROUP), state="pending") == "timeout"


def notify_once_affiliated():
    subscription = affiliate()
    for pidf in (of_group(OTHER_GROUP), of_user(OTHER_RADIO), "<presence"):
        notify(subscription, pidf)
    radios.say("call.request")
    server.accept("INVITE", [sdp()])
    assert radios.hear("call.response")["result"] == "ok"
    notify(subscription, of_user(RADIO, OTHER_GROUP))
    assert not radios.hear("affiliation.state", dst="iwf")["affiliated"]


# Invitations

def invite(*lines):
    names = info(request_uri=RADIO, calling_user_id=ANN, calling_group_id=GROUP)
    return request("INVITE", [f"Contact: <sip:cf@{HOST}:{PORT}>;isfocus", *lines], [sdp(), names])


def lenient_invitations():
    affiliate()
    other_service = "Accept-Contact: *;+g.3gpp.mcvideo"
    assert server.ask(invite(other_service)).startswith("SIP/2.0 403")
    server.sip.sendto(invite(), GATEWAY)
    radios.hear("call.request")
    radios.say("call.response")
    server.receive("SIP/2.0 200")
    for lines in ([TAG], [ICSI]):
        assert server.ask(invite(*lines)).startswith("SIP/2.0 200"), lines


def strict_invitations():
    affiliate()
    for lines in ([], [TAG], [ICSI]):
        assert server.ask(invite(*lines)).startswith("SIP/2.0 403"), lines


# A peer that closes its TCP connection

def listen():
    listener = socket.create_server((HOST, PORT))
    listener.settimeout(TIMEOUT)
    return listener


def connect():
    return socket.create_connection(GATEWAY, TIMEOUT, (HOST, 0))


def first_final(connection):
    connection.settimeout(TIMEOUT)
    lines = connection.makefile()
    while (line := lines.readline()).startswith("SIP/2.0 1") or line[:7] != "SIP/2.0":
        assert line, "the connection was closed"
    return line


def late_response_after_close():
    affiliate()
    listener = listen()
    with connect() as connection:
        connection.sendall(invite(TAG, ICSI).replace(b"/UDP", b"/TCP"))
    radios.hear("call.request")
    radios.say("call.response")
    assert first_final(listener.accept()[0]).startswith("SIP/2.0 200")


def prompt_response_after_close():
    """The response is written before the gateway can know that nobody will read it."""
    listener = listen()
    for via in (f"{HOST}:{PORT}", f"server.invalid:{PORT};rport"):
        for closes_unread in (False, True):
            with connect() as connection:
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, not closes_unread)
                connection.sendall(request("OPTIONS", via="TCP " + via))
                if closes_unread:
                    connection.recv(1, socket.MSG_PEEK)
            with listener.accept()[0] as connection:
                assert first_final(connection).startswith("SIP/2.0 200")


def response_reset_after_close():
    """The peer's FIN acknowledges the response, and only its reset shows that it went unread."""
    listener = listen()
    with connect() as connection:
        connection.sendall(request("OPTIONS", via=f"TCP {HOST}:{PORT}"))
        connection.recv(1, socket.MSG_PEEK)
        connection.shutdown(socket.SHUT_WR)
        server.ask(request("OPTIONS"))
    assert first_final(listener.accept()[0]).startswith("SIP/2.0 200")


def oversized_request_then_close():
    listener = listen()
    with connect() as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, True)
        connection.sendall(request("MESSAGE", via=f"TCP {HOST}:{PORT}").replace(
            b"Length: 0", b"Length: 70000"))
    assert first_final(listener.accept()[0]).startswith("SIP/2.0 513")


def response_on_open_connection():
    listener = listen()
    for half_closes in (False, True):
        with connect() as connection:
            connection.sendall(request("OPTIONS", via=f"TCP {HOST}:{PORT}"))
            if half_closes:
                connection.shutdown(socket.SHUT_WR)
            assert first_final(connection).startswith("SIP/2.0 200")
            if not half_closes:
                connection.shutdown(socket.SHUT_WR)
                assert connection.recv(1) == b""
                server.ask(request("OPTIONS"))
                assert not select.select([listener], [], [], 0)[0], "the response came twice"


# Refusals

def refusals():
    ours = "sip:tg101@lmr.test"
    names = info("chat", request_uri=ours, calling_user_id=ANN)
    unknown = info(request_uri="sip:cf@mc.test;gr=none", calling_user_id=ANN)
    gone = request("BYE").replace(b"To: <sip:iwf@lmr.test>", b"To: <sip:iwf@lmr.test>;tag=gone")
    pidf = ("pidf+xml", of_group(ours, ANN))
    hostile = info("chat", request_uri=ours, calling_user_id='sip:"\x7f\u009b' + "é" * 400)
    expected = [
        (400, "CSeq", request("OPTIONS").replace(b"OPTIONS\r", b"INFO\r")),
        (400, "XML", request("MESSAGE", [], [(names[0], "<a")])),
        (400, "user", request("INVITE", [TAG, ICSI], [sdp(), hostile])),
        (403, "Accept-Contact", request("INVITE", [TAG], [sdp(), names])),
        (403, "120 user is not affiliated", request("INVITE", [TAG, ICSI], [sdp(), info(
            request_uri="sip:tg100@lmr.test", calling_user_id=ANN)])),
        (404, "113 group document", request("INVITE", [TAG, ICSI], [sdp(), unknown])),
        (405, "method", request("REGISTER")),
        (420, "option", request("OPTIONS", ["Require: sec-agree"])),
        (422, "interval", request("INVITE", ["Session-Expires: 1"], [sdp(), names])),
        (423, "Expires", request("PUBLISH", ["Event: presence", "Expires: 60"], [names, pidf])),
        (481, "dialog", request("BYE")),
        (481, "dialog", gone),
        (481, "INVITE", request("CANCEL")),
        (488, "codec", request("INVITE", [TAG, ICSI],
                               [("sdp", sdp()[1].replace("AMR-WB", "opus")), names])),
    ]
    for status, word, message in expected:
        answer = server.ask(message)
        warning = re.fullmatch(r'399 lmr.test "([^"\\]{10,300})"', header(answer, "Warning") or "")
        assert answer.startswith(f"SIP/2.0 {status}") and warning and word in warning[1], answer
        assert answer.count("Warning:") == 1, answer
        with open("gateway.log") as log:
            said = [line for line in log if f"(Call-ID {header(answer, 'Call-ID')})" in line]
        assert len(said) == 1 and f"{ANN} at {HOST}:{PORT}" in said[0], said
        assert said[0].endswith(f": {status} {warning[1]}\n"), said


def flood_of_refusals():
    for _ in range(1000):
        server.ask(request("BYE"))


globals()[sys.argv[2]]()
