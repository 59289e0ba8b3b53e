"""usage: imbe_signals.py check|update

Holds the IMBE vocoder to what it has made of some hard signals, which is kept in tests/voice. That
shows a change, not a fault: after one that is meant, pass the intelligibility test and then update.
Floating point differs a little between machines, so a decoded frame is compared by two sums, with a
tolerance, and a few encoded frames may differ.
"""
import math
import platform
import struct
import subprocess
import sys
from pathlib import Path

TESTS = Path(__file__).resolve().parent
SPEECH = (TESTS.parent / "examples/radio.imbe").read_bytes()
FRAME = 160


def numbers(seed):
    """From 0 to 1, the same everywhere."""
    while True:
        seed = (seed * 1103515245 + 12345) % 2**31
        yield seed / 2**31


def convert(source, target, data):
    return subprocess.run(["iwf-transcode", "convert", "--from", source, "--to", target, "-", "-"],
                          input=data, stdout=subprocess.PIPE, check=True).stdout


def every_pitch():
    """Random frames, with each pitch code once, and at the end a run of impossible ones."""
    dice = numbers(1)
    for code in [*range(0, 208, 2), *range(207, 0, -2), *[220] * 10, 50]:
        frame = bytearray(int(next(dice) * 256) for _ in range(11))
        frame[0] = code & 0xfc | (code % 3 == 0) << 1 | frame[0] & 1
        frame[10] = frame[10] & 0xf9 | (code & 3) << 1
        yield bytes(frame)


def with_errors():
    """Speech with its channel code, through a channel that gets worse and recovers."""
    dice = numbers(2)
    coded = bytearray(convert("imbe", "imbe-fec", SPEECH))
    for number in range(len(coded) // 18):
        for _ in range(int(next(dice) * 3) + max(0, 19 - abs(number - 220) // 8)):
            bit = int(next(dice) * 144)
            coded[18 * number + bit // 8] ^= 1 << bit % 8
    return bytes(coded)


def hard_sounds():
    """A pitch that sweeps and jumps, at every loudness, with noise, DC and silence."""
    dice, phase = numbers(3), 0.0
    for n in range(260 * FRAME):
        frame = n // FRAME
        hertz = 55 * 1.0145 ** (n / FRAME) if frame < 140 else (90, 180, 270, 62)[frame // 9 % 4]
        phase = (phase + hertz / 8000) % 1
        level = (6000, 300, 20000, 20, 2000)[frame // 13 % 5]
        noise = (0, 0.1, 0.5, 0.02, 2, 0.25)[frame // 17 % 6]
        sample = level * (2 * phase - 1 + noise * (next(dice) - next(dice))) + 900 * (frame > 200)
        yield 0 if 180 <= frame < 190 else max(-32768, min(32767, round(sample)))


def sums(pcm):
    dice = numbers(4)
    for frame in struct.iter_unpack(f"<{FRAME}h", pcm):
        yield (round(math.hypot(*frame)), sum(x if next(dice) < 0.5 else -x for x in frame))


def decoded():
    return {"speech": convert("imbe", "pcm", SPEECH),
            "pitches": convert("imbe", "pcm", b"".join(every_pitch())),
            "errors": convert("imbe-fec", "pcm", with_errors())}


def encoded():
    """The speech is decoded from AMR-WB, which is exact."""
    samples = list(hard_sounds())
    speech = convert("awb", "pcmu", (TESTS / "voice/speech.awb").read_bytes())
    return convert("pcm", "imbe", struct.pack(f"<{len(samples)}h", *samples)
                   + convert("pcmu", "pcm", speech))


def update():
    (TESTS / "voice/encoded.imbe").write_bytes(encoded())
    for name, pcm in decoded().items():
        (TESTS / f"voice/{name}.sums").write_bytes(
            b"".join(struct.pack("<2i", *pair) for pair in sums(pcm)))


def check():
    for name, pcm in decoded().items():
        wanted = struct.iter_unpack("<2i", (TESTS / f"voice/{name}.sums").read_bytes())
        for number, (want, got) in enumerate(zip(wanted, sums(pcm), strict=True)):
            slack = 6 + want[0] / 500
            assert math.dist(want, got) <= slack, f"{name}, frame {number}: {got}, not {want}"
    wanted, made = (TESTS / "voice/encoded.imbe").read_bytes(), encoded()
    other = [n // 11 for n in range(0, len(wanted), 11) if wanted[n:n + 11] != made[n:n + 11]]
    allowed = 2 if platform.machine() == "x86_64" else 60
    assert len(made) == len(wanted) and len(other) <= allowed, f"encoded otherwise: frames {other}"


{"check": check, "update": update}[sys.argv[1]]()
