"""usage: dialogs.py HOST CASE. What happens within dialogs, which SIPp is poor at interleaving."""
import os
import re
import socket
import sys

sys.path.append(os.path.join(os.path.dirname(__file__), "bench"))
import traffic  # noqa: E402

HOST, ANN, GROUP = sys.argv[1], "sip:ann@mc.test", "sip:tg101@lmr.test"
INFO = ("vnd.3gpp.mcptt-info+xml", traffic.info(GROUP, ANN))
PIDF = ("pidf+xml", f'<presence entity="{GROUP}"><tuple id="{ANN}"><status><affiliation/>'
                    "</status></tuple></presence>")
OFFER = traffic.sdp(HOST, 25992, 25994)
FOR_GOOD = "Event: presence\r\nExpires: 4294967295\r\n"
peer = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
peer.bind((HOST, 25990))
peer.settimeout(20)
unread = []


def header(message, name):
    return re.search(f"\n{name}: ([^\r]*)", message)[1]


def receive(start, call_id, cseq=""):
    while True:
        for message in unread:
            if re.match(start, message) and header(message, "Call-ID") == call_id and \
                    header(message, "CSeq").startswith(cseq):
                unread.remove(message)
                return message
        message = peer.recv(65535).decode()
        if message.startswith(("NOTIFY", "BYE")):
            echoed = re.findall("(?m)^(?:Via|From|To|Call-ID|CSeq): .*\n", message)
            peer.sendto(f"SIP/2.0 200 OK\r\n{''.join(echoed)}\r\n".encode(), (HOST, 25060))
        if message not in unread:
            unread.append(message)


def send(method, call_id, number=1, tag="", parts=(), headers="", branch=None):
    message = traffic.sip(f"{method} sip:iwf@lmr.test SIP/2.0", f"{HOST}:25990", ANN, call_id,
                          f"{number} {method}", tag, parts, traffic.TAGS + headers)
    peer.sendto(message.replace(f"{number}{method}".encode(),
                                f"{number}{branch or method}".encode()), (HOST, 25060))


def ask(status, method, call_id, number=1, **more):
    send(method, call_id, number, **more)
    answer = receive("SIP/2.0 [2-6]", call_id, f"{number} {method}")
    assert answer.startswith(f"SIP/2.0 {status}"), answer
    if method == "INVITE":
        send("ACK", call_id, number, tag_of(answer), branch="ACK" if status == 200 else method)
    return answer


def tag_of(answer):
    return header(answer, "To").split("tag=")[1]


def join(headers=""):
    return tag_of(ask(200, "INVITE", "call", parts=[("sdp", OFFER), INFO], headers=headers))


def offers():
    tag = join()
    ask(488, "INVITE", "call", 2, tag=tag, parts=[("sdp", OFFER.replace("AMR-WB", "opus"))])
    held = OFFER.replace("m=application", "a=sendonly\r\nm=application")
    assert "a=recvonly" in ask(200, "INVITE", "call", 3, tag=tag, parts=[("sdp", held)])


def session_timer():
    ask(422, "INVITE", "short", parts=[("sdp", OFFER), INFO], headers="Session-Expires: 10\r\n")
    join("Supported: timer\r\nSession-Expires: 90;refresher=uac\r\n")
    receive("BYE", "call")


def cancel():
    prearranged = INFO[1].replace("chat", "prearranged").replace("tg101", "tg100")
    ask(200, "PUBLISH", "on", parts=[(INFO[0], prearranged),
                                     (PIDF[0], PIDF[1].replace("tg101", "tg100"))],
        headers=FOR_GOOD)
    send("INVITE", "call", parts=[("sdp", OFFER), (INFO[0], prearranged)])
    receive("SIP/2.0 100", "call")
    ask(200, "CANCEL", "call", branch="INVITE")
    receive("SIP/2.0 487", "call")


def subscriptions():
    ask(200, "SUBSCRIBE", "standing", parts=[INFO], headers=FOR_GOOD)
    assert "affiliation " not in receive("NOTIFY", "standing", "1 ")
    ask(200, "SUBSCRIBE", "fetch", parts=[INFO], headers="Event: presence\r\nExpires: 0\r\n")
    assert "terminated" in receive("NOTIFY", "fetch")
    tag = header(ask(200, "PUBLISH", "on", parts=[INFO, PIDF], headers=FOR_GOOD), "SIP-ETag")
    assert "affiliation " in receive("NOTIFY", "standing", "2 ")
    removal = f"Event: presence\r\nExpires: 0\r\nSIP-If-Match: {tag}\r\n"
    ask(200, "PUBLISH", "off", headers=removal)
    assert "affiliation " not in receive("NOTIFY", "standing", "3 ")
    ask(412, "PUBLISH", "again", headers=removal)


def conference():
    join()
    ask(200, "SUBSCRIBE", "list", parts=[INFO], headers="Event: conference\r\nExpires: 20\r\n")
    assert f'<user entity="{ANN}"' in receive("NOTIFY", "list", "1 ")
    assert "terminated;reason=timeout" in receive("NOTIFY", "list", "2 ")


globals()[sys.argv[2]]()
