"""Downloads one large file with `aoi-planner collect`, beside curl, and shows time and memory.

    python benchmarks/collector_benchmark.py --bytes 1e9

The server is a simulated sensor on loopback with no limit on its rate. Each program also fetches
1 kB, so that the memory which the large file adds can be told from the program's own.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from solver_fields import print_header, print_row

from aoi_planner import Settings, read_field
from aoi_planner.sim import SensorServer


def measured(words: list[str]) -> tuple[float, float]:
    """Return the seconds that a program takes, and its peak memory in MB."""
    with tempfile.NamedTemporaryFile("r") as peak:
        began_s = time.perf_counter()
        # GNU time, as a child of this process would start with this one's peak.
        timed = ["time", "--format=%M", f"--output={peak.name}", *words]
        subprocess.run(timed, check=True, capture_output=True)
        return time.perf_counter() - began_s, int(peak.read()) / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bytes", type=float, default=1e9)
    size_bytes = int(parser.parse_args().bytes)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "field.csv")
        path.write_text(f"id,x,y,data_bytes\nsmall,1,1,1000\nlarge,2,2,{size_bytes}\n")
        unlimited = Settings().updated({"radio.bandwidth_hz": 1e12})
        with SensorServer(read_field(path), unlimited, bench=True) as server:
            ours = [sys.executable, "-m", "aoi_planner", "collect", str(path)]
            ours += [f"--set=collector.directory={folder}", "--only={id}"]
            curl = f"curl --silent --fail --noproxy '*' {server.url}"
            programs = {
                "collector.url": [*ours, f"--set=collector.url={server.url}"],
                "collector.command, with curl": [*ours, f"--set=collector.command={curl}"],
                "curl alone, with no hash or sync": [
                    *("curl", "--silent", "--fail", "--noproxy", "*"),
                    *("--output", f"{folder}/curl.bin", server.url),
                ],
            }
            print_header(
                f"{size_bytes} bytes",
                "Fetched by",
                "Rate",
                "Memory for 1 kB",
                "Added by the large file",
            )
            for name, words in programs.items():
                (small_s, small_mb), (large_s, large_mb) = (
                    measured([w if "collector." in w else w.replace("{id}", id_) for w in words])
                    for id_ in ("small", "large")
                )
                rate = f"{size_bytes / 1e6 / (large_s - small_s):.0f} MB/s"
                print_row(name, rate, f"{small_mb:.0f} MB", f"{large_mb - small_mb:.1f} MB")


if __name__ == "__main__":
    main()
