"""usage: notice_cases.py HOST CASE. Emergencies and alerts on the wire, at any moment."""
import re
import sys

from peer import (ANN, GATEWAY, GROUP, HOST, ICSI, PORT, RADIO, TAG, Server, header, info, request,
                  sdp)
from stand_in import Stages, run

IWF, OTHER_RADIO, BOB = "sip:iwf@lmr.test", "sip:1002@lmr.test", "sip:bob@mc.test"
OURS, SHARED = "sip:tg101@lmr.test", "sip:fire@mc.test"
PLACE = {"lat": 48.0, "lon": 11.0}
LOCATION = ("vnd.3gpp.mcptt-location-info+xml",
            "<location-info><Report><CurrentCoordinate><longitude>512637</longitude><latitude>"
            "4473924</latitude></CurrentCoordinate></Report></location-info>")
server, stages = Server(), Stages()


def said(message, element):
    found = re.search(f"<{element}[^>]*>(?:<mcptt[A-Z]\\w+>)?([^<]*)", message)
    return found and found[1]


def is_at_place(event):
    return all(abs(event["location"][key] - PLACE[key]) < 1e-4 for key in PLACE)


def body(extra, kind="prearranged", **uris):
    media_type, text = info(kind, **uris)
    elements = "".join(f"<{name}>{value}</{name}>" for name, value in extra.items())
    return media_type, text.replace("</mcptt-Params>", elements + "</mcptt-Params>")


def raise_level(level="emergency", group=GROUP, user=RADIO, **keys):
    stages.send("emergency.request", group=group, user=user, level=level, **keys)


def result(kind="emergency.response"):
    return stages.hear(kind)["result"]


def call(group=GROUP, **keys):
    stages.send("call.request", group=group, user=RADIO, **keys)
    invite = server.accept("INVITE", [sdp()])
    assert result("call.response") == "ok"
    return invite


def final(method="INVITE"):
    while not header(answer := server.receive("SIP/2.0 [2-6]"), "CSeq").endswith(method):
        pass
    return answer


def acknowledge(answer):
    lines = [f"{name}: {header(answer, name)}" for name in ("From", "To", "Call-ID")]
    server.sip.sendto("\r\n".join([
        "ACK sip:iwf@lmr.test SIP/2.0", f"Via: SIP/2.0/UDP {HOST}:{PORT};branch=z9hG4bKack",
        *lines, f"CSeq: {header(answer, 'CSeq').split()[0]} ACK", "", ""]).encode(), GATEWAY)
    return answer


def offer(*parts, lines=(), within=None):
    server.sip.sendto(request("INVITE", [TAG, ICSI, *lines], [sdp(), *parts], within=within),
                      GATEWAY)


# The radio on a shared leg

def shared_leg_names_the_radio():
    invite = call(SHARED, leg=IWF)
    assert said(invite, "mcptt-calling-user-id") == RADIO
    assert header(invite, "P-Asserted-Identity") == f"<{IWF}>"

    stages.send("affiliation.request", group=SHARED, user=IWF)
    assert f'client="{said(invite, "mcptt-client-id")}"' in server.accept("PUBLISH")
    raise_level(group=SHARED, user=OTHER_RADIO, leg=IWF)
    assert said(server.accept("INVITE", [sdp()]), "mcptt-calling-user-id") == OTHER_RADIO
    stages.send("alert.request", group=SHARED, user=OTHER_RADIO, leg=IWF)
    assert said(server.accept("MESSAGE"), "mcptt-calling-user-id") == OTHER_RADIO


def server_that_knows_no_radios():
    stages.send("call.request", group=SHARED, user=RADIO, leg=IWF)
    server.respond(server.receive("INVITE"), 403, 120)
    assert said(server.accept("INVITE", [sdp()]), "mcptt-calling-user-id") == IWF
    assert result("call.response") == "ok"

    raise_level(group=SHARED, leg=IWF)
    upgrade = server.accept("INVITE", [sdp()])
    assert (said(upgrade, "mcptt-calling-user-id"), said(upgrade, "originated-by")) == (IWF, RADIO)

    stages.send("alert.request", group=SHARED, user=RADIO, leg=IWF)
    server.respond(server.receive("MESSAGE"), 403, 116)
    alert = server.respond(server.receive("MESSAGE"), 403, 120)
    assert (said(alert, "mcptt-calling-user-id"), said(alert, "originated-by")) == (IWF, RADIO)
    assert result("alert.response") == "not_affiliated"


def shared_leg_of_another_iwf():
    far_iwf, far_radio = "sip:iwf@far.test", "sip:7@far.test"
    stages.send("affiliation.request", group=SHARED, user=far_iwf)
    client = re.search('client="(.*?)"', server.accept("PUBLISH"))[1]
    offer(body({"emergency-ind": "true", "mcptt-client-id": client}, request_uri=OURS,
               calling_user_id=far_radio), lines=[f"P-Asserted-Identity: <{far_iwf}>"])
    asked = stages.hear("call.request")
    assert (asked["user"], asked["initiator"]) == (far_iwf, far_radio), asked


# At any moment

def during_setup():
    stages.send("call.request", group=GROUP, user=RADIO)
    invite = server.respond(server.receive("INVITE"), 100)
    raise_level(location=PLACE, constituent=OURS)
    raise_level("none")
    stages.send("alert.request", group=GROUP, user=RADIO)
    assert said(server.accept("MESSAGE"), "alert-ind") == "true"
    server.respond(invite, parts=[sdp()])

    upgrade = server.receive("INVITE|MESSAGE")
    assert upgrade.startswith("INVITE") and said(upgrade, "emergency-ind") == "true"
    assert said(upgrade, "associated-group-id") == OURS and ">512637<" in upgrade
    assert not stages.find("emergency.response")
    server.respond(upgrade, parts=[sdp()])
    assert result() == "ok"
    cancel = server.respond(server.receive("INVITE"), 200, 149, [sdp()])
    assert said(cancel, "emergency-ind") == "false"
    assert stages.hear("emergency.response")["warning"] == 149


def while_the_servers_invitation_waits():
    offer(info(request_uri=RADIO, calling_user_id=ANN, calling_group_id=GROUP))
    asked = stages.hear("call.request")
    raise_level()
    stages.answer(asked)
    answer = acknowledge(final())
    assert header(server.accept("INVITE", [sdp()]), "Call-ID") == header(answer, "Call-ID")
    assert result() == "ok"


def glare():
    call()
    raise_level()
    server.respond(server.receive("INVITE"), 491)
    assert server.accept("INVITE|MESSAGE", [sdp()]).startswith("INVITE")
    assert result() == "ok"


def session_that_is_lost():
    first = call()
    raise_level()
    server.respond(server.receive("INVITE"), 481)
    again = server.accept("INVITE", [sdp()])
    assert header(again, "Call-ID") != header(first, "Call-ID")
    assert said(again, "emergency-ind") == "true" and result() == "ok"


def no_session_with_the_server():
    raise_level()
    server.respond(server.receive("INVITE"), 403)
    assert result() == "forbidden"

    raise_level(location=PLACE)
    invite = server.accept("INVITE", [sdp()])
    assert header(invite, "Resource-Priority") == "mcpttp.15" and ">512637<" in invite
    assert result() == "ok"
    offered = stages.hear("call.request", src="mcptt", target=RADIO, level="emergency")
    stages.answer(offered, result="busy")
    server.accept("BYE")

    raise_level("none")
    assert said(server.accept("MESSAGE"), "emergency-ind") == "false"
    assert result() == "ok"


def call_that_follows_the_emergency():
    raise_level()
    first = server.respond(server.receive("INVITE"), 100)
    stages.send("call.request", group=GROUP, user=RADIO, implicit_floor=True)
    server.accept("CANCEL")
    second = server.accept("INVITE", [sdp()])
    server.respond(first, 487)
    assert header(server.accept("INVITE", [sdp()]), "Call-ID") == header(second, "Call-ID")
    assert (result("call.response"), result()) == ("ok", "ok")


def member_who_is_not_in_the_call():
    stages.send("call.request", group=OURS, user=RADIO, target=ANN)
    server.respond(server.receive("INVITE"), 180)
    for member in (BOB, ANN):
        raise_level(group=OURS, target=member, location=PLACE)
        notice = server.accept("MESSAGE")
        assert said(notice, "mcptt-request-uri") == member and ">512637<" in notice
        assert (said(notice, "emergency-ind"), said(notice, "alert-ind")) == ("true", None)
        assert result() == "ok"


def cancel_that_is_lost():
    stages.send("alert.request", group=GROUP, user=OTHER_RADIO, active=False)
    stages.send("alert.request", group=GROUP, user=RADIO, active=False)
    raise_level("none")
    for _ in range(3):
        server.receive("MESSAGE")
    stages.send("alert.request", group=GROUP, user=RADIO)
    raise_level()
    assert stages.hear("alert.response", user=RADIO)["result"] == result() == "cancelled"
    server.accept("INVITE", [sdp()])
    for _ in range(4):
        copy = server.receive("MESSAGE")
        assert (said(copy, "mcptt-calling-user-id"), said(copy, "alert-ind")) in (
            (RADIO, "true"), (OTHER_RADIO, "false"))


# From the peer

def circumstances_arrive():
    extra = {"emergency-ind": "true", "alert-ind": "true", "associated-group-id": OURS}
    names = {"request_uri": RADIO, "calling_user_id": BOB, "calling_group_id": GROUP}
    invite = call()
    for method, within in (("INVITE", invite), ("MESSAGE", None)):
        server.sip.sendto(request(method, [], [body(extra, **names), LOCATION], within=within),
                          GATEWAY)
        asked = stages.hear("emergency.request", user=BOB, level="emergency", constituent=OURS)
        assert is_at_place(asked) and is_at_place(stages.hear("alert.request", active=True))
        stages.answer(asked)
        final(method)

    ending = body({"emergency-ind": "false", "alert-ind": "false"}, **names)
    server.sip.sendto(request("MESSAGE", [], [ending]), GATEWAY)
    stages.hear("alert.request", active=False, user=BOB)
    stages.hear("emergency.request", level="none", user=BOB)


def member_who_does_not_name_himself():
    invite = call(OURS, target=ANN)
    offer(body({"emergency-ind": "true", "alert-ind": "false"}, request_uri=OURS), within=invite)
    stages.answer(stages.hear("emergency.request", user=ANN), level="emergency")
    acknowledge(final())

    offer(body({"emergency-ind": "false"}, request_uri=OURS), within=invite)
    stages.answer(stages.hear("emergency.request", level="none"), level="emergency", warning=149,
                  initiator=RADIO)
    assert acknowledge(final()).count('"149 ') == 1
    state = server.accept("INFO")
    assert (said(state, "emergency-ind"), said(state, "mcptt-calling-user-id")) == ("true", RADIO)
    assert not stages.find("alert.request")


def joiner_learns_the_state():
    offer(info("chat", request_uri=OURS, calling_user_id=ANN))
    stages.answer(stages.hear("call.request"), level="emergency", initiator=RADIO, location=PLACE)
    assert '"149 ' in acknowledge(final())
    state = server.accept("INFO")
    assert header(state, "Info-Package") == "g.3gpp.mcptt-info" and ">512637<" in state
    assert (said(state, "emergency-ind"), said(state, "mcptt-calling-user-id")) == ("true", RADIO)


def state_from_the_server():
    invite = call()
    for user in (RADIO, BOB):
        state = body({"emergency-ind": "true"}, calling_user_id=user)
        assert server.ask(request("INFO", [], [state], within=invite)).startswith("SIP/2.0 200")
    assert stages.hear("emergency.request", group=GROUP)["user"] == BOB


def priority_of_the_press():
    for priority, in_sdp in ((40, 40), (220, 99)):
        invite = call(implicit_floor=True, priority=priority, location=PLACE)
        assert f"mc_priority={in_sdp}" in invite and '"NonEmergency"' in invite
        assert said(invite, "user-requested-priority") == str(priority)

        names = body({"anyExt": f"<user-requested-priority>{priority}</user-requested-priority>"},
                     request_uri=OURS, calling_user_id=ANN)
        server.sip.sendto(request("INVITE", [], [
            sdp(f"mc_implicit_request;mc_priority={in_sdp}"), names]), GATEWAY)
        assert stages.hear("call.request")["priority"] == priority


def cancel_of_peril():
    names = {"request_uri": RADIO, "calling_user_id": BOB, "calling_group_id": GROUP}
    invite = call()
    for method, within in (("INVITE", invite), ("MESSAGE", None)):
        ending = body({"imminentperil-ind": "false"}, **names)
        server.sip.sendto(request(method, [], [ending], within=within), GATEWAY)
        stages.answer(stages.hear("emergency.request", level="none", was="peril"))
        final(method)
    server.sip.sendto(request("MESSAGE", [], [body({"emergency-ind": "false"}, **names)]), GATEWAY)
    assert "was" not in stages.hear("emergency.request", level="none")


def inform(invite, indicators, **names):
    state = body(indicators, **names)
    server.sip.sendto(request("INFO", [], [state], within=invite), GATEWAY)
    assert final("INFO").startswith("SIP/2.0 200")


def emergency_that_the_server_lacks():
    stages.send("call.request", group=GROUP, user=RADIO, level="emergency")
    invite = server.respond(server.receive("INVITE"), 200, 149, [sdp()])
    inform(invite, {"emergency-ind": "false"})
    stages.hear("emergency.request", src="mcptt", group=GROUP, user=RADIO, level="none")

    for state in ("true", "false"):
        raise_level()
        server.respond(server.receive("INVITE"), 200, 149, [sdp()])
        inform(invite, {"emergency-ind": state, "alert-ind": "false"}, calling_user_id=RADIO)
    stages.hear("emergency.request", user=RADIO, level="none")

    raise_level("peril")
    server.respond(server.receive("INVITE"), 200, 149, [sdp()])
    inform(invite, {"emergency-ind": "true", "imminentperil-ind": "false"})
    stages.hear("emergency.request", group=GROUP, user=None, level="emergency")
    assert not stages.find("emergency.request")


def change_during_play_out():
    invite = call(OURS, target=ANN)
    stages.send("media.frame", times=150, group=OURS, user=RADIO, codec="amr-wb",
                data="14" + "00" * 32)
    stages.send("call.release", group=OURS, target=ANN)
    stages.send("alert.request", group=GROUP, user=RADIO)
    server.accept("MESSAGE")

    offer(body({"emergency-ind": "true", "alert-ind": "true"}, request_uri=OURS,
               calling_user_id=BOB), within=invite)
    asked = stages.hear("emergency.request", user=ANN)
    stages.hear("alert.request", user=ANN, active=True)
    stages.answer(asked, result="forbidden")
    assert final().startswith("SIP/2.0 403")


def receipt_of_an_alert():
    receipt = body({"alert-ind": "true", "alert-ind-rcvd": "true"}, request_uri=RADIO,
                   calling_user_id=RADIO, calling_group_id=GROUP)
    assert server.ask(request("MESSAGE", [], [receipt])).startswith("SIP/2.0 200")
    alert = body({"alert-ind": "true"}, request_uri=OURS, calling_user_id=RADIO)
    assert server.ask(request("MESSAGE", [], [alert])).startswith("SIP/2.0 403")
    assert not stages.find("alert.request")


def change_that_is_stuck():
    call(OURS, target=ANN)
    raise_level(group=OURS, target=ANN)
    server.respond(server.receive("INVITE"), 100)
    raise_level("none", group=OURS, target=ANN)
    assert said(server.accept("MESSAGE"), "emergency-ind") == "false"
    assert (result(), result()) == ("cancelled", "ok")

    call()
    raise_level()
    stuck = server.respond(server.receive("INVITE"), 100)
    raise_level("none")
    server.accept("CANCEL")
    server.respond(stuck, 487)
    assert said(server.accept("INVITE", [sdp()]), "emergency-ind") == "false"
    assert (result(), result()) == ("cancelled", "ok")


# Private calls

def state_of_a_private_call():
    stages.send("private.request", user=RADIO, target=ANN, level="emergency")
    invite = server.respond(server.receive("INVITE"), 200, 149, [sdp()])
    for names in ({}, {"calling_user_id": RADIO}, {"calling_user_id": ANN}):
        inform(invite, {"emergency-ind": "true"}, **names)
    stages.hear("emergency.request", user=ANN, target=RADIO, initiator=ANN, level="emergency")
    assert not stages.find("emergency.request")


def private_call_of_a_radio():
    stages.send("emergency.request", user=RADIO, target=ANN, level="emergency")
    assert result() == "no_call"

    stages.send("private.request", user=RADIO, target=ANN, level="emergency", location=PLACE)
    invite = server.respond(server.receive("INVITE"), 200, 149, [sdp()])
    assert ">512637<" in invite and stages.hear("private.response")["downgraded"]
    for level, indicator, priority in (("emergency", "true", 15), ("none", "false", 4)):
        stages.send("emergency.request", user=RADIO, target=ANN, level=level)
        change = server.accept("INVITE", [sdp()])
        assert header(change, "Call-ID") == header(invite, "Call-ID")
        assert (said(change, "session-type"), said(change, "emergency-ind")) == (
            "private", indicator)
        assert header(change, "Resource-Priority") == f"mcpttp.{priority}"
        assert "downgraded" not in stages.hear("emergency.response", result="ok")

    offer(body({"emergency-ind": "true"}, "private"), within=invite)
    asked = stages.hear("emergency.request", user=ANN, target=RADIO, level="emergency", group=None)
    stages.answer(asked, result="unsupported")
    assert final().startswith("SIP/2.0 501")


def private_emergency_downgraded():
    offer(body({"emergency-ind": "true"}, "private", request_uri=RADIO, calling_user_id=ANN))
    stages.answer(stages.hear("private.request", level="emergency"), downgraded=True)
    assert '"149 ' in acknowledge(final())
    assert said(server.accept("INFO"), "emergency-ind") == "false"


run(globals()[sys.argv[2]])
