"""usage: layers.py BUILD. Checks the layer rule of iwf(7), in the source tree that it is run in.

A file uses another if it includes that one's header, or if its object needs that one's symbols.
"""
import re
import subprocess
import sys
from pathlib import Path

# From the bottom up. A folder uses only those on earlier lines, so not those on its own line.
LIBCOMMON = """
    base
    cli
    event
    site store
    stage wire/sip
    wire/p25
    wire/channel wire/rtp
    wire/mcptt
    wire
"""
LINK = """
    io
    sip rtp
    port
    channel
    mcptt mmdvm usrp command
    hub
    .
"""
WIRES = ("mcptt", "mmdvm", "usrp", "command")
STAGES = ("map", "affiliate", "groupcall", "privatecall", "floor", "transcode")

# Who may not use what, although it lies below; and why. Both are patterns for the start of a path.
BARS = [
    (r"cmd/iwf-link/hub/", rf"cmd/iwf-link/({'|'.join(WIRES)}|channel|sip|rtp)/",
     "the hub knows wires only through their table"),
    (r"cmd/iwf-link/io/", r"libcommon/(?!base/|cli/)", "io knows no protocol"),
    (r"cmd/iwf-link/sip/", r"libcommon/(?!base/|wire/sip/(message|draft)\.)",
     "sip knows neither MCPTT nor events"),
    (r"cmd/iwf-link/rtp/", r"libcommon/wire/mcptt/", "rtp knows no floor control"),
    (r"libcommon/wire/", r"libcommon/(stage|store)/", "wire formats do no I/O"),
    # `iwf-floor encode` and `decode` are no part of the stage.
    (rf"cmd/iwf-({'|'.join(STAGES)})/(?!messages\.c)", r"libcommon/wire/",
     "a stage knows no wire format"),
]

LARGEST_CIRCLE = 4

Graph = dict[Path, set[Path]]


def part_of(path: Path) -> Path:
    """libcommon, or the tool."""
    return Path(*path.parts[:2 if path.parts[0] == "cmd" else 1])


def code_of(path: Path) -> str:
    return re.sub(r"/\*.*?\*/", "", path.read_text(), flags=re.S)


def included(path: Path) -> set[Path]:
    found = set()
    for name in re.findall(r'(?m)^#include "(.*)"', code_of(path)):
        places = (base / name for base in (path.parent, part_of(path), Path("libcommon")))
        header = next((place for place in places if place.exists()), None)
        if not header:
            sys.exit(f"{path}: includes {name}, which is neither this tool's nor libcommon's")
        found.add(header.resolve().relative_to(Path.cwd()))
    return found


def symbols(build: Path, source: Path) -> tuple[set[str], set[str]]:
    """Those that its object defines, and those that it needs."""
    listing = subprocess.check_output(["nm", "-Pg", build / "obj" / source.with_suffix(".o")])
    rows = [line.split()[:2] for line in listing.decode().splitlines()]
    return ({name for name, kind in rows if kind != "U"},
            {name for name, kind in rows if kind == "U"})


def declared(header: Path) -> set[str]:
    """The names that stand outside all brackets."""
    text = re.sub(r"(?m)^#(.*\\\n)*.*|\b(struct|enum|union) \w+", "", code_of(header))
    while (shorter := re.sub(r"\([^()]*\)|\{[^{}]*\}", " ", text)) != text:
        text = shorter
    return set(re.findall(r"\w+", text))


def layer_of(path: Path) -> int | None:
    """None in a tool that has no layers."""
    layers = {"libcommon": LIBCOMMON, "cmd/iwf-link": LINK}.get(str(part_of(path)))
    if layers is None:
        return None
    folder = str(path.parent.relative_to(part_of(path)))
    for height, line in enumerate(layers.splitlines()):
        if folder in line.split():
            return height
    sys.exit(f"{path}: its folder has no place among the layers in tests/layers.py")


def objection(user: Path, used: Path) -> str | None:
    for who, what, why in BARS:
        if re.match(who, str(user)) and re.match(what, str(used)):
            return why
    if part_of(user) != part_of(used):
        return None if part_of(used) == Path("libcommon") else "that belongs to a tool"
    above, below = layer_of(user), layer_of(used)
    if above is not None and below is not None and user.parent != used.parent and below >= above:
        return "that folder is not below this one"
    return None


def circles(graph: Graph) -> set[frozenset[Path]]:
    reached = {path: set(used) for path, used in graph.items()}
    for middle in graph:
        for path in graph:
            if middle in reached[path]:
                reached[path] |= reached[middle]
    return {frozenset(other for other in reached[path] if path in reached[other])
            for path in graph} - {frozenset()}


def faults(build: Path) -> list[str]:
    files = sorted(path for top in ("libcommon", "cmd") for path in Path(top).rglob("*.[ch]"))
    objects = {path: symbols(build, path) for path in files if path.suffix == ".c"}
    homes = {(part_of(path), name): path for path in objects for name in objects[path][0]}
    links: Graph = {
        path: {home for name in needed
               if (home := homes.get((part_of(path), name), homes.get((Path("libcommon"), name))))}
        for path, (_, needed) in objects.items()}
    found = []

    for path in files:
        layer_of(path)
        for used in sorted(included(path) | links.get(path, set())):
            if why := objection(path, used):
                found.append(f"{path}: uses {used}, but {why}")
        if path.suffix == ".h" and path.parts[0] == "cmd":
            for name in sorted(declared(path)):
                home = homes.get((part_of(path), name))
                if home and home != path.with_suffix(".c"):
                    found.append(f"{path}: declares {name}, which belongs to {home}")
    for circle in sorted(sorted(circle) for circle in circles(links)):
        if len(circle) > LARGEST_CIRCLE or len({path.parent for path in circle}) > 1:
            found.append("these all need each other: " + " ".join(map(str, circle)))
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or 0)
