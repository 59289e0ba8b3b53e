"""usage: coverage_table.py COUNTS. Sums up gcovr's JSON report for each tool, and for libcommon."""
import json
import sys
from collections import defaultdict
from pathlib import Path


def share(counts: list[int]) -> str:
    reached = sum(count > 0 for count in counts)
    return f"{reached:6} of {len(counts):5} {100 * reached / max(len(counts), 1):5.1f}%"


def main(path: str) -> None:
    lines: dict[str, list[int]] = defaultdict(list)
    branches: dict[str, list[int]] = defaultdict(list)

    for file in json.loads(Path(path).read_text())["files"]:
        part = file["file"].removeprefix("cmd/").split("/")[0]
        for line in file["lines"]:
            if not line.get("gcovr/noncode"):
                for row in (part, "total"):
                    lines[row].append(line["count"])
                    branches[row] += [branch["count"] for branch in line["branches"]]
    print(f"{'':16}{'lines':>22}  {'branches':>22}")
    for row in sorted(lines):
        print(f"{row:16}{share(lines[row])}  {share(branches[row])}")


if __name__ == "__main__":
    main(sys.argv[1])
