"""The radio end of a link, written from the protocols' layouts and not from our code.

radios.py mmdvm|usrp         prints said.imbe or said.wav as datagrams in hex, from radio 1001
radios.py mmdvm|usrp heard   reads datagrams in hex, and writes heard.imbe or heard.s16
"""
import struct
import sys
import wave

VOICE_AT = [10, 1, 5, 5, 5, 5, 5, 5, 4]
SIZES = [22, 14, 17, 17, 17, 17, 17, 17, 16]
EXTRA = {3: 101, 4: 1001, 14: 0x800000}


def say_mmdvm():
    with open("said.imbe", "rb") as said:
        frames = said.read()
    for number in range(len(frames) // 11):
        place = number % 18
        record = bytearray(SIZES[place % 9])
        record[0] = 0x62 + place
        record[1:4] = EXTRA.get(place, 0).to_bytes(3, "big")
        record[VOICE_AT[place % 9]:VOICE_AT[place % 9] + 11] = frames[11 * number:11 * number + 11]
        yield record
    yield b"\x80" + bytes(16)


def say_usrp():
    with wave.open("said.wav") as said:
        for number in range(said.getnframes() // 160):
            yield b"USRP" + struct.pack(">III", number, 0, 1) + bytes(16) + said.readframes(160)
    yield b"USRP" + bytes(28)


def hear_mmdvm(datagrams):
    records = [record for record in datagrams if record[0] < 0x80]
    assert [record[0] for record in records] == [0x62 + n % 18 for n in range(len(records))]
    assert records[3][1:4] == (101).to_bytes(3, "big")
    assert records[4][1:4] == (7001).to_bytes(3, "big")
    assert b"\x80" + bytes(16) in datagrams
    with open("heard.imbe", "wb") as heard:
        heard.writelines(record[VOICE_AT[n % 9]:][:11] for n, record in enumerate(records))


def hear_usrp(datagrams):
    assert all(datagram[15] == 1 and len(datagram) == 352 for datagram in datagrams[:-1])
    assert datagrams[-1][15] == 0
    with open("heard.s16", "wb") as heard:
        heard.writelines(datagram[32:] for datagram in datagrams)


if len(sys.argv) > 2:
    {"mmdvm": hear_mmdvm, "usrp": hear_usrp}[sys.argv[1]]([bytes.fromhex(x) for x in sys.stdin])
else:
    for datagram in {"mmdvm": say_mmdvm, "usrp": say_usrp}[sys.argv[1]]():
        print(datagram.hex())
