"""Makes captures for the tests. The result goes to standard output.

captures.py datagrams          each line of hex on standard input is a UDP datagram
captures.py FRAMING CAPTURE    the IPv4 packets of an Ethernet capture, framed another way
"""
import ipaddress
import itertools
import random
import struct
import sys

A, B = bytes([192, 0, 2, 1]), bytes([192, 0, 2, 2])
IDS = itertools.count(1)


def read(path):
    with open(path, "rb") as capture:
        data = capture.read()
    at = 24
    while at < len(data):
        seconds, fraction, length, _ = struct.unpack_from("<IIII", data, at)
        frame = data[at + 16:at + 16 + length]
        at += 16 + length
        if frame[12:14] == b"\x08\x00":
            yield seconds * 10**6 + fraction, frame[14:]


def write(link_type, frames, out=sys.stdout.buffer):
    out.write(struct.pack("<IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 262144, link_type))
    for time, frame in frames:
        out.write(struct.pack("<IIII", *divmod(time, 10**6), len(frame), len(frame)) + frame)


def ether(payload, kind=0x0800):
    return bytes(12) + struct.pack(">H", kind) + payload


def ipv4(protocol, payload, hosts=A + B, ident=0, place=0):
    return struct.pack(">BBHHHBBH", 0x45, 0, 20 + len(payload), ident, place, 64, protocol,
                       0) + hosts + payload


def ipv6(protocol, payload, hosts):
    prefix = ipaddress.ip_address("2001:db8::").packed[:12]
    return struct.pack(">IHBB", 6 << 28, len(payload), protocol, 64) + prefix + hosts[:4] + \
        prefix + hosts[4:] + payload


def udp(source, destination, payload):
    return struct.pack(">HHHH", source, destination, 8 + len(payload), 0) + payload


def pieces(packet):
    """Its payload in runs of 128 bytes, the last first."""
    payload = packet[20:]
    return [(at, at + 128 < len(payload), payload[at:at + 128])
            for at in range(0, len(payload), 128)][::-1]


def fragments4(packet):
    ident = next(IDS) % 65536
    return [ether(ipv4(packet[9], data, packet[12:20], ident, more << 13 | at // 8))
            for at, more, data in pieces(packet)]


def fragments6(packet):
    ident = next(IDS)
    return [ether(ipv6(0, bytes([44, 0, 1, 4, 0, 0, 0, 0]) + struct.pack(
        ">BBHI", packet[9], 0, at | more, ident) + data, packet[12:20]), 0x86dd)
        for at, more, data in pieces(packet)]


def esp(packet):
    padding = bytes(range(1, -(len(packet) + 2) % 4 + 1))
    trailer = padding + bytes([len(padding), packet[9]]) + b"\xa5" * 12
    return [ether(ipv4(50, struct.pack(">II", 4096, next(IDS)) + packet[20:] + trailer,
                       packet[12:20]))]


def gtp(packet):
    extension = bytes([0, 0, 0, 0x85, 1, 0, 9, 0])
    header = struct.pack(">BBHI", 0x34, 255, len(packet) + 8, 1) + extension
    return [ether(ipv4(17, udp(2152, 2152, header + packet)))]


def gre(header):
    return lambda p: [ether(ipv4(47, bytes.fromhex(header) + ether(p)))]


FRAMINGS = {
    "vlans": (1, lambda p: [ether(bytes.fromhex("0001 8100 0002 0800") + p, 0x88a8)]),
    "cooked": (113, lambda p: [bytes.fromhex("0000 0001 0006") + bytes(8) +
                               bytes.fromhex("8100 0005 0800") + p]),
    "cooked2": (276, lambda p: [bytes.fromhex("0800 0000 00000001 0001 00 06") + bytes(8) + p]),
    "raw": (101, lambda p: [p]),
    "loopback": (0, lambda p: [struct.pack("<I", 2) + p]),
    "pppoe": (1, lambda p: [ether(struct.pack(">HHHH", 0x1100, 1, len(p) + 2, 0x21) + p, 0x8864)]),
    "fragments4": (1, fragments4),
    "fragments6": (1, fragments6),
    "gtp": (1, gtp),
    "gre": (1, lambda p: [ether(ipv4(47, bytes.fromhex("2000 0800 00000007") + p))]),
    "erspan2": (1, gre("1000 88be 00000001 10000001 00000000")),
    "erspan3": (1, gre("1000 22eb 00000001 20000001 00000000 00000000")),
    "vxlan": (1, lambda p: [ether(ipv4(17, udp(9, 4789, b"\x08" + bytes(7) + ether(p))))]),
    "ipip": (1, lambda p: [ether(ipv4(4, p))]),
    "esp": (1, esp),
    "unknown": (147, lambda p: [p]),
}


def over_tcp(packets):
    """All its SIP as one stream that is joined late, cut anywhere, reordered and repeated."""
    dice = random.Random(1)
    messages = [(time, packet[28:]) for time, packet in packets if b"SIP/2.0" in packet]
    stream = b"the end of an earlier body\r\n" + b"\r\n\r\n".join(text for _, text in messages)
    cuts = [0, 60] + sorted(dice.sample(range(61, len(stream)), len(stream) // 400)) + [len(stream)]
    segments = [(start, stream[start:end]) for start, end in zip(cuts, cuts[1:])]
    for at in range(8, len(segments) - 1, 5):
        segments[at], segments[at + 1] = segments[at + 1], segments[at]
    for number, (start, data) in enumerate(segments):
        header = struct.pack(">HHIIHHI", 40000, 5999, (start - 5000) % 2**32, 1, 0x5018, 9999, 0)
        for _ in range(1 + (number % 7 == 0)):
            yield messages[0][0] + number, ether(ipv4(6, header + data))


def main():
    if sys.argv[1] == "datagrams":
        write(1, ((20000 * number, ether(ipv4(17, udp(4000, 4002, bytes.fromhex(line)))))
                  for number, line in enumerate(sys.stdin)))
    elif sys.argv[1] == "tcp":
        write(1, over_tcp(read(sys.argv[2])))
    else:
        link_type, frame = FRAMINGS[sys.argv[1]]
        write(link_type, ((time, each) for time, packet in read(sys.argv[2])
                          for each in frame(packet)))


if __name__ == "__main__":
    main()
