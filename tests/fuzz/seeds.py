"""usage: seeds.py DIRECTORY. Writes the fuzzers' first inputs, from our own examples."""
import pathlib
import subprocess
import sys

TESTS = pathlib.Path(__file__).resolve().parent.parent
sys.path[:0] = [str(TESTS), str(TESTS / "bench")]
import captures  # noqa: E402
import traffic  # noqa: E402

EXAMPLES = TESTS.parent / "examples"
ISSI = bytes.fromhex("80640001 00000000 00000001 03 81000004 8b000008 8000000e 02040200"
                     "bee001a20003e904 c2 040cfd7bfb7df27b3d9e45 0000")


def keep(fuzzer, data):
    directory = pathlib.Path(sys.argv[1], fuzzer)
    directory.mkdir(parents=True, exist_ok=True)
    (directory / f"seed-{len(list(directory.glob('seed-*')))}").write_bytes(data)


def keep_capture(link_type, frames):
    path = pathlib.Path(sys.argv[1], "capture.pcap")
    with path.open("wb") as out:
        captures.write(link_type, frames, out)
    keep("capture", path.read_bytes())
    keep("capture", output("iwf-pcapdecode", "-q", "-w", "-", path))


def output(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


pathlib.Path(sys.argv[1]).mkdir(exist_ok=True)
for old in pathlib.Path(sys.argv[1]).glob("*/seed-*"):
    old.unlink()
packets = list(traffic.call(0, 0, frames=3))
packets += [(10**6 + n, captures.ipv4(17, captures.udp(4000, 4002, payload))) for n, payload in
            enumerate([ISSI, b"USRP" + bytes(11) + b"\1" + bytes(336), b"\x66" + bytes(16)])]
for link_type, frame in captures.FRAMINGS.values():
    keep_capture(link_type, [(time, each) for time, packet in packets for each in frame(packet)])
keep_capture(1, captures.over_tcp(packets))
for _, packet in packets:
    keep("sip" if b"SIP/" in packet else "floor" if b"MCPT" in packet else "payload", packet[28:])
keep("capture", b"".join(packet[28:] for _, packet in packets if b"SIP/" in packet))
keep("capture", b"0000041088058D0223DCEE46\nlcw 000004001D1F4127B2\n")
keep("list", (EXAMPLES / "radios.csv").read_bytes())
keep("list", "Title\nDecimal;Hex;Alpha Tag\n1,00;1;\"é\"\n".encode("utf-16"))
for site in [EXAMPLES / "server-site.json", *TESTS.glob("*/site.json")]:
    keep("site", site.read_bytes())
speech = EXAMPLES / "radio.imbe"
keep("events", output("iwf-transcode", "convert", "--group", "sip:g@x", speech, "-")[:1000])
keep("events", b'{\n "type": "alert.request",\n "location": {"lat": 1, "lon": 2.5}\n}\n')
for form in ("awb", "imbe", "imb", "imbe-fec"):
    keep("voice", output("iwf-transcode", "convert", "--to", form, speech, "-")[:400])
keep("voice", b'{"protocol": "APCO25-PHASE1", "frames": [{"time": 1, "hex": "%s"}]}' % (b"0" * 36))
