"""usage: burst_cases.py HOST CASE. Talk bursts on each kind of wire: whole, apart, and named."""
import select
import struct
import sys
import time

from peer import (ANN, GRANTED, GROUP, HOST, IDLE, RADIO, RELEASE, REQUEST, TAKEN, TIMEOUT,
                  Server, request, sdp, udp)
from stand_in import Stages, run

IWF, OTHER_RADIO, BOB = "sip:iwf@lmr.test", "sip:1002@lmr.test", "sip:bob@mc.test"
OURS, SHARED = "sip:tg101@lmr.test", "sip:fire@mc.test"
REVOKE, REVOKE_REQUEST = 6, 7
CAUSE, GRANTED_PARTY, USER_ID, INDICATOR, SSRC, LOCATION = 2, 4, 6, 13, 14, 19
DUAL = {INDICATOR: b"\x02\x00"}
server, stages = Server(), Stages()
sequences = {}


def call(group=GROUP, codecs=("amr-wb",), answer=sdp(), **keys):
    stages.send("call.request", group=group, user=RADIO, codecs=codecs, **keys)
    invite = server.accept("INVITE", [answer])
    server.aim_at(invite)
    server.rtp_port = server.floor_port - 2
    stages.hear("call.response")
    return invite


def say(user, mark, times, group=OURS, **keys):
    """Frames of AMR-WB, whose every byte shows whose they are."""
    stages.send("media.frame", times=times, group=group, user=user, codec="amr-wb",
                data="04" + f"{mark:02x}" * 17, **keys)


def floor(subtype, fields=()):
    server.send_floor(subtype, b"".join(
        bytes([key, len(value)]) + value + bytes(-(2 + len(value)) % 4)
        for key, value in dict(fields).items()))


def fields_of(message):
    fields, at = {}, 12
    while at < len(message):
        fields[message[at]] = message[at + 2:at + 2 + message[at + 1]]
        at += (message[at + 1] + 5) // 4 * 4
    return fields


def voice(ssrc, mark, times=1):
    for _ in range(times):
        number = sequences[ssrc] = sequences.get(ssrc, 0) + 1
        server.rtp.sendto(struct.pack(">BBHI4s", 0x80, 96, number, 320 * number, ssrc) +
                          b"\xf0\x40" + bytes([mark]) * 16, (HOST, server.rtp_port))


def listen_until(last):
    """What arrives, in its order: (SSRC, mark) for voice, (subtype, fields), and "BYE"."""
    heard = []
    while not heard or not last(heard[-1]):
        ready = select.select([server.rtp, server.floor, server.sip], [], [], TIMEOUT)[0]
        assert ready, heard
        data = ready[0].recv(65535)
        if ready[0] is server.rtp:
            heard.append((data[8:12], data[20]))
        elif ready[0] is server.floor:
            heard.append((data[0] & 15, fields_of(data)))
        elif data.startswith(b"BYE"):
            heard.append("BYE")
    return heard


def marks_of(heard, ssrc=None):
    return [item[1] for item in heard if isinstance(item[0], bytes) and ssrc in (None, item[0])]


def frames_of(user, count):
    return [stages.hear("media.frame", user=user) for _ in range(count)]


# Toward MCPTT

def backlog_before_idle_and_bye():
    call(OURS, target=ANN)
    began = time.monotonic()
    stages.send("floor.taken", group=OURS, user=RADIO, target=ANN)
    say(RADIO, 0x00, 25)
    stages.send("floor.taken", group=OURS, user=OTHER_RADIO, target=ANN, dual=True)
    say(OTHER_RADIO, 0xff, 50, dual=True)
    stages.send("floor.idle", group=OURS, target=ANN)
    stages.send("call.release", group=OURS, target=ANN)
    heard = listen_until(lambda item: item[0] == IDLE)
    assert time.monotonic() - began > 49 * 0.02
    assert sorted(marks_of(heard)) == [0x00] * 25 + [0xff] * 50
    assert listen_until(lambda item: True) == ["BYE"]


def backlog_before_a_grant():
    call(OURS, target=ANN)
    for user, mark in ((RADIO, 0x00), (OTHER_RADIO, 0xff)):
        stages.send("floor.taken", group=OURS, user=user, target=ANN)
        say(user, mark, 10)
        stages.send("floor.idle", group=OURS, target=ANN)
    stages.send("floor.granted", group=OURS, user=ANN)
    heard = listen_until(lambda item: item[0] == GRANTED)
    assert marks_of(heard) == [0x00] * 10 + [0xff] * 10
    assert [item[1][GRANTED_PARTY].decode() for item in heard if item[0] == TAKEN] == [
        RADIO, OTHER_RADIO]


def backlog_before_release():
    call()
    say(RADIO, 0x00, 25, GROUP)
    stages.send("floor.release", group=GROUP, user=RADIO)
    stages.send("floor.request", group=GROUP, user=RADIO)
    assert len(marks_of(listen_until(lambda item: item[0] == RELEASE))) == 25
    server.receive_floor(REQUEST)


def revoke_cuts_our_backlog():
    call()
    say(RADIO, 0x00, 1000, GROUP)
    stages.send("floor.release", group=GROUP, user=RADIO)
    server.rtp.recv(2000)
    server.ask(request("OPTIONS"))
    floor(REVOKE, {CAUSE: b"\0\4"})
    assert stages.hear("floor.revoke")["frames_dropped"] > 0
    assert len(marks_of(listen_until(lambda item: item[0] == RELEASE))) < 500


def preemption_cuts_the_listeners_backlog():
    call(OURS, target=ANN)
    say(RADIO, 0x00, 1000)
    stages.send("floor.revoke", "lmr", group=OURS, user=RADIO, cause=4)
    say(OTHER_RADIO, 0xff, 1)
    assert len(listen_until(lambda item: item[1] == 0xff)) < 500


def backlog_at_the_stop():
    call(OURS, target=ANN)
    say(RADIO, 0x00, 1000)
    server.rtp.recv(2000)


def dual_floor_sent():
    call(OURS, target=ANN)
    stages.send("floor.taken", group=OURS, user=RADIO, target=ANN)
    say(RADIO, 0x00, 10)
    stages.send("floor.taken", group=OURS, user=BOB, target=ANN, dual=True)
    say(BOB, 0xff, 20, dual=True)
    stages.send("floor.taken", group=OURS, user=BOB, target=ANN)
    say(BOB, 0xff, 5)
    stages.send("floor.idle", group=OURS, target=ANN)
    heard = listen_until(lambda item: item[0] == IDLE)
    first, second, promoted = (item[1][SSRC][:4] for item in heard if item[0] == TAKEN)
    assert second == promoted
    assert (marks_of(heard, first), marks_of(heard, second)) == ([0x00] * 10, [0xff] * 25)


def two_radios_on_a_shared_leg():
    call(SHARED, leg=IWF)
    for granted in ({SSRC: b"TWO.\0\0"}, {}):
        floor(GRANTED, {USER_ID: RADIO.encode()})
        stages.hear("floor.granted", user=RADIO, leg=IWF)
        say(RADIO, 0x00, 10, SHARED)
        stages.send("floor.request", group=SHARED, user=OTHER_RADIO, leg=IWF)
        heard = listen_until(lambda item: item[0] == REQUEST)
        assert heard[-1][1][USER_ID].decode() == OTHER_RADIO
        floor(GRANTED, {USER_ID: OTHER_RADIO.encode(), **DUAL, **granted})
        stages.hear("floor.granted", user=OTHER_RADIO, dual=True)
        say(OTHER_RADIO, 0xff, 10, SHARED, dual=True)
        for user in (OTHER_RADIO, RADIO):
            stages.send("floor.release", group=SHARED, user=user, leg=IWF)
        for _ in range(2):
            heard += listen_until(lambda item: item[0] == RELEASE)
        streams = {item[0] for item in heard if isinstance(item[0], bytes)}
        assert sorted(marks_of(heard, ssrc) for ssrc in streams) == [[0x00] * 10, [0xff] * 10]
        assert (b"TWO." in streams) == bool(granted)


# From MCPTT

def dual_floor_received():
    call()
    for one, two in (({SSRC: b"ONE.\0\0"}, {SSRC: b"TWO.\0\0"}), ({}, {})):
        floor(TAKEN, {GRANTED_PARTY: ANN.encode(), **one})
        stages.hear("floor.taken", user=ANN)
        voice(b"ONE.", 0x00)
        first = frames_of(ANN, 1)

        voice(b"TWO.", 0xff)  # ahead of its Floor Taken
        voice(b"ONE.", 0x00)
        floor(TAKEN, {GRANTED_PARTY: BOB.encode(), **DUAL, **two})
        for _ in range(8):
            voice(b"TWO.", 0xff)
            voice(b"ONE.", 0x00)
        floor(IDLE, DUAL)
        stages.hear("floor.idle", dual=True)
        voice(b"ONE.", 0x00)
        first, second = first + frames_of(ANN, 10), frames_of(BOB, 9)
        for frames, mark, dual in ((first, "00", None), (second, "ff", True)):
            assert {(frame["data"][8:10], frame.get("dual")) for frame in frames} == {(mark, dual)}
            assert [frame["seq"] - frames[0]["seq"] for frame in frames] == [*range(len(frames))]
        floor(IDLE)
        stages.hear("floor.idle")


def talker_changes_his_ssrc():
    call()
    floor(TAKEN, {GRANTED_PARTY: ANN.encode()})
    stages.hear("floor.taken")
    voice(b"ONE.", 0x00, 3)
    voice(b"TWO.", 0x00, 3)
    frames_of(ANN, 6)


def rival_on_the_servers_shared_leg():
    call(OURS)
    for user, dual in ((ANN, False), (BOB, True)):
        floor(REQUEST, {USER_ID: user.encode()})
        stages.hear("floor.request", user=user)
        stages.send("floor.granted", group=OURS, user=user, dual=dual)
        sequences[user] = fields_of(server.receive_floor(GRANTED))[SSRC][:4]
    floor(REQUEST, {USER_ID: b"sip:cat@mc.test"})
    stages.hear("floor.request")
    for user, mark in ((ANN, 0x00), (BOB, 0xff)) * 2:
        voice(sequences[user], mark)
        assert frames_of(user, 1)[0]["data"][8:10] == f"{mark:02x}"


def floor_taken_names_the_radio():
    call(SHARED, leg=IWF)
    for party, user, talker in ((IWF, RADIO, RADIO), (ANN, RADIO, ANN),
                                ("sip:iwf@far.test", "sip:7@far.test", "sip:7@far.test")):
        floor(TAKEN, {GRANTED_PARTY: party.encode(), USER_ID: user.encode()})
        assert stages.hear("floor.taken")["user"] == talker


def location_of_the_talker():
    call()
    stages.send("floor.request", group=GROUP, user=RADIO, location={"lat": -33.85, "lon": -70.5})
    floor(TAKEN, {LOCATION: fields_of(server.receive_floor(REQUEST))[LOCATION]})
    place = stages.hear("floor.taken")["location"]
    assert (round(place["lat"], 3), round(place["lon"], 3)) == (-33.85, -70.5)


def system_of_a_key():
    formats = ("96\r\na=rtpmap:96 AMR-WB/16000",
               "100 101\r\na=rtpmap:100 X-TIA-P25-IMBE/8000\r\na=rtpmap:101 X-IWF-ACELP/8000")
    call(codecs=["imbe", "acelp"], answer=("sdp", sdp()[1].replace(*formats)))
    for codec, size, system in (("imbe", 11, "county"), ("imbe", 11, "p25:ABCDE.123"),
                                ("acelp", 18, "metro"), ("acelp", 18, "tetra:204-7")):
        crypto = {"alg": 132, "key_id": 7, "mi": "01" * 9, "system": system}
        stages.send("media.frame", group=GROUP, user=RADIO, codec=codec, data="00" * size,
                    crypto=crypto)
        packet = server.rtp.recv(2000)
        assert system != "county" or b"\xbe\xe0\x01\xa2" in packet
        server.rtp.sendto(packet, (HOST, server.rtp_port))
        assert stages.hear("media.frame")["crypto"] == crypto


# A talker who is not heard

def refuse(talkgroup, reason="no_codec", **keys):
    stages.send("media.refused", **{"group": OURS, "user": ANN, "side": "lmr", "reason": reason,
                                    "lmr_group": talkgroup, **keys})


def told_only_when_nobody_hears():
    call(OURS, target=ANN)
    stages.send("media.plan", "iwf", group=OURS, lmr_group="analog:one", user=ANN, side="lmr",
                routes=[{"codec": "pcm"}])
    refuse("analog:two")
    refuse("analog:one", "no_listener", partial=True)
    say(RADIO, 0x00, 10)
    stages.send("floor.idle", group=OURS, target=ANN)
    assert REVOKE not in [item[0] for item in listen_until(lambda item: item[0] == IDLE)]

    refuse("analog:one", "transcoder_failed")
    for _ in range(2):
        assert fields_of(server.receive_floor(REVOKE))[CAUSE] == b"\0\6transcoder_failed"


def unheard_in_the_servers_private_call():
    stages.send("private.request", user=RADIO, target=ANN)
    server.accept("INVITE", [sdp()])
    stages.hear("private.response")
    stages.send("media.refused", user=ANN, target=RADIO, side="lmr", reason="no_codec")
    assert fields_of(server.receive_floor(REVOKE_REQUEST))[25] == ANN.encode()


# A conventional channel

def on_channel(user, mark, times, group=101, **keys):
    stages.send("media.frame", "lmr", times, **names(user, group), codec="imbe",
                data=f"{mark:02x}" * 11, **keys)


def names(user, group=101):
    return {"group": f"sip:tg{group}@lmr.test", "lmr_group": f"p25:BEE00.1A2.{group:04X}",
            "user": f"sip:{user}@mc.test", "lmr_user": f"p25:BEE00.1A2.{user:06X}"}


def transmission(channel):
    """Up to the end record: (talkgroup, source, service options, the marks of the frames)."""
    records = []
    while (record := channel.recv(100))[0] != 0x80:
        records += [record] * (record[0] < 0x80)
    numbers = [int.from_bytes(record[1:4], "big") for record in records[2:5]] + [None] * 3
    return numbers[1], numbers[2], numbers[0], [record[10] for record in records]


def channel_plays_each_burst_whole():
    channel = udp(25202)
    on_channel(1, 1, 10)
    on_channel(2, 2, 10, 102)
    stages.send("floor.taken", "lmr", **names(3, 103), level="emergency", lmr_priority=7)
    on_channel(3, 3, 10, 103)
    on_channel(1, 1, 10)
    stages.send("call.release", "lmr", **names(2, 102))
    stages.send("media.burst", "iwf", **names(3, 103))
    on_channel(4, 4, 10)
    stages.send("floor.idle", "lmr", **names(4))
    assert [transmission(channel) for _ in range(4)] == [
        (101, 1, 0, [1] * 20), (103, 3, 0x87, [3] * 10), (102, 2, 0, [2] * 10),
        (101, 4, 0, [4] * 10)]


def channel_stays_keyed_behind_a_backlog():
    channel = udp(25202)
    on_channel(1, 1, 150)
    while channel.recv(100)[0] != 0x62:
        pass
    for _ in range(100):
        channel.recv(100)
    on_channel(1, 2, 2)
    stages.send("floor.idle", "lmr", **names(1))
    assert transmission(channel)[3][-3:] == [1, 2, 2]


def channel_in_dual_floor():
    channel = udp(25202)
    on_channel(1, 1, 1)
    for _ in range(10):
        on_channel(2, 2, 1, dual=True)
        on_channel(1, 1, 1)
    stages.send("media.burst", "iwf", **names(1))
    on_channel(2, 2, 5)
    stages.send("floor.idle", "lmr", **names(2))
    assert transmission(channel)[3] == [1]
    assert transmission(channel) == (101, 2, 0, [2] * 15)


def channel_waits_for_its_radio():
    channel = udp(25202)
    for record in (b"\x65\0\0\x65", b"\x66\0\0\1"):
        channel.sendto(record + bytes(13), (HOST, 25200))
    stages.hear("floor.taken")
    on_channel(2, 2, 10, dual=True)
    stages.send("media.burst", "iwf", **names(2))
    stages.send("alert.request", "lmr", **names(2))
    stages.hear("alert.response")
    while select.select([channel], [], [], 0)[0]:
        assert channel.recv(100)[0] == 0xf0
    channel.sendto(b"\x80" + bytes(16), (HOST, 25200))
    assert transmission(channel) == (101, 2, 0, [2] * 10)


def channel_answers_truly():
    for kind, result in (("call", "link_down"), ("emergency", "unsupported"),
                         ("alert", "unsupported")):
        stages.send(f"{kind}.request", "lmr", **names(1), level="emergency")
        assert stages.hear(f"{kind}.response")["result"] == result
    udp(25202).sendto(b"\xf0HOTSPOT   ", (HOST, 25200))
    stages.hear("link.up", src="lmr")
    stages.send("call.request", "lmr", **names(1))
    assert stages.hear("call.response")["result"] == "ok"


run(globals()[sys.argv[2]])
