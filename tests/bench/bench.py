"""usage: bench.py DIRECTORY [PART...]. Measures us beside a peer, on inputs that it makes."""
import heapq
import json
import os
import pathlib
import subprocess
import sys
import time

TESTS = pathlib.Path(__file__).resolve().parent.parent
sys.path.append(str(TESTS))
import captures  # noqa: E402
import gateway  # noqa: E402
import traffic  # noqa: E402

SPEECH = (TESTS.parent / "examples" / "radio.imbe").read_bytes()
STAGES = "iwf-map | iwf-affiliate | iwf-groupcall | iwf-privatecall | iwf-floor | iwf-transcode"


def measure(command, runs=3, before="true"):
    """The best time of the runs in seconds, and the largest process in megabytes."""
    times = []
    for _ in range(runs):
        subprocess.run(before, shell=True, check=True)
        began = time.monotonic()
        subprocess.run(["time", "-o", "memory.txt", "-f", "%M", "sh", "-c", command], check=True,
                       stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        times.append(time.monotonic() - began)
    return min(times), int(pathlib.Path("memory.txt").read_text()) / 1024


def say(what, found, goal):
    print(f"{what}: {found} (goal: {goal})", flush=True)


def say_growth(what, small, large):
    say(f"{what}, ten times the input", f"{large[0] / small[0]:.1f} times the time, "
        f"{small[1]:.0f} MB to {large[1]:.0f} MB", "about 10; memory only with what is live")


def write_capture(calls):
    def packets():
        for first in range(0, calls, 20):
            yield from heapq.merge(*(traffic.call(n, 10**15 + first * 10**5 + n % 20 * 1000)
                                     for n in range(first, first + 20)))

    with open("calls.pcap", "wb") as out:
        captures.write(1, ((when, captures.ether(packet)) for when, packet in packets()), out)


def decode():
    write_capture(4000)
    ours = measure("iwf-pcapdecode calls.pcap", 5)
    fields = ("frame.time_epoch ip.src ip.dst sip.Method sip.Status-Code sip.Call-ID sip.from.addr "
              "sip.to.addr xml.cdata rtcp.app.subtype rtcp.app_data.mcptt.floor_ind").split()
    peer = measure("tshark -n -r calls.pcap -Y 'sip||rtcp' -T fields -e " + " -e ".join(fields), 2)
    say("iwf-pcapdecode, 252,000 packets", f"{peer[0] / ours[0]:.1f} times as fast as tshark "
        f"({ours[0]:.2f} s, {ours[1]:.0f} MB; {peer[0]:.1f} s, {peer[1]:.0f} MB)", "25; 30 MB")
    write_capture(40000)
    say_growth("iwf-pcapdecode", ours, measure("iwf-pcapdecode calls.pcap", 2))
    os.remove("calls.pcap")


def stages():
    def write(calls):
        with open("hour.jsonl", "w") as out:
            out.writelines(json.dumps(event) + "\n" for event in traffic.signalling(calls))

    write(10000)
    ours = measure(f"<hour.jsonl {STAGES} >out.jsonl")
    peer = measure("jq -c . out.jsonl")
    say("six stages, a busy hour", f"{ours[0] / peer[0]:.2f} of the time of jq "
        f"({ours[0]:.2f} s; {peer[0]:.2f} s)", "at most 1")
    write(100000)
    say_growth("six stages, 100,000 calls", ours, measure(f"<hour.jsonl {STAGES}", 1))


def store():
    with open("radios.csv", "w") as out:
        out.write("Radio ID,URI,Name\n")
        out.writelines(f"{n},sip:r{n}@fleet.test,Radio {n}\n" for n in range(1, 1000001))
    ours = measure("iwf-map --db full.db import --system county radios.csv", 2, "rm -f full.db*")
    peer = measure("sqlite3 peer.db 'create table t (id integer, uri text, name text, primary key "
                   "(id)) without rowid; create unique index u on t (uri)' "
                   "'.import --csv --skip 1 radios.csv t'", 2, "rm -f peer.db")
    say("import of a million radios", f"{ours[0] / peer[0]:.2f} of the time of sqlite3 "
        f"({ours[0]:.1f} s, {ours[1]:.0f} MB; {peer[0]:.1f} s)", "at most 2; 100 MB")
    subprocess.run("rm -f small.db*; iwf-map --db small.db add county:1 sip:a@x", shell=True)
    full, small = (measure(f"iwf-map --db {name}.db lookup county:777777", 50)[0]
                   for name in ("full", "small"))
    say("one lookup there", f"{full / small:.2f} of the time on a store of one", "at most 2")


def vocoder():
    def convert(arguments):
        return measure(f"taskset -c 0 iwf-transcode convert {arguments}")[0]

    pathlib.Path("long.imbe").write_bytes(SPEECH * 60)
    frames = len(SPEECH) * 60 / 11
    decoding = convert("long.imbe narrow.s16")
    convert("--rate 16000 long.imbe wide.s16")
    encoding, peer_encoding = convert("narrow.s16 a.imbe"), convert("--rate 16000 wide.s16 a.awb")
    peer_decoding = convert("a.awb b.s16")
    say("IMBE decoding", f"{peer_decoding / decoding:.1f} times opencore-amrwb "
        f"({frames / decoding:.0f} frames a second)", "3")
    say("IMBE encoding", f"{peer_encoding / encoding:.1f} times vo-amrwbenc "
        f"({frames / encoding:.0f} frames a second)", "2")


def link():
    for paths in range(40, 401, 20):
        missing, access, entry = gateway.talk_paths(paths, SPEECH)
        say(f"iwf-link, {paths} talk paths", f"{missing} frames lost or late, grant in "
            f"{access:.1f} ms (99%), late entry in {entry:.1f} ms (95%)", "80 paths; 0; 10; 10")
        if missing:
            break
    say("an idle gateway", f"{gateway.idle_share():.1%} of a core", "next to none")


def soak():
    (half, whole), left_open = gateway.soak(6000)
    say("6,000 calls through iwf-link", f"{half:.1f} MB after half, {whole:.1f} MB after all, "
        f"{left_open} descriptors left open", "flat; 0")


os.makedirs(sys.argv[1], exist_ok=True)
os.chdir(sys.argv[1])
pathlib.Path("site.json").write_text(traffic.site())
os.environ["IWF_SITE"] = "site.json"
os.environ.pop("IWF_DB", None)
for part in decode, stages, store, vocoder, link, soak:
    if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
        part()
