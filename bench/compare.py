#!/usr/bin/env python3
"""Times editq beside its peers and beside itself, on the same inputs, in one run.

    ./dev bench [--only peers|formats|scaling|real] [--real FILE]...

Each command is first run with its output checked. The times are then the best of several rounds,
in which the commands take turns, with the output going to /dev/null.
"""

import argparse
import gzip
import hashlib
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

SAMPLES = 8_000_000
ROUNDS = 7
RANGE_CHECK = '{s=$0;for(i=2;i<=NF;i++)s=s "," (($i<0||$i>50)?4:1);print s}'
Word = str | int | float | Path


@dataclass
class Case:
    name: str
    command: Sequence[Word]
    samples: int = SAMPLES
    lines: int | None = None  # That the output must have.
    env: dict[str, str] = field(default_factory=dict)
    seconds: float = float("inf")
    megabytes: float = 0
    output_bytes: int = 0
    digest: str = ""

    def start(self, output: int, log: int) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            list(map(str, self.command)), stdout=output, stderr=log, env=os.environ | self.env
        )

    def check(self) -> "Case":
        digest, lines = hashlib.md5(), 0
        with tempfile.TemporaryFile() as log, self.start(subprocess.PIPE, log.fileno()) as process:
            while process.stdout and (block := process.stdout.read(1 << 20)):
                digest.update(block)
                lines += block.count(b"\n")
                self.output_bytes += len(block)
                self.megabytes = max(self.megabytes, peak_megabytes(process.pid))
            status = process.wait()
            log.seek(0)
            said = log.read().decode()
        counted = re.search(r"([\d,]+) (samples in|numbers)", said)
        if (
            status != 0
            or self.lines not in (None, lines)
            or (counted and int(counted[1].replace(",", "")) != self.samples)
        ):
            sys.exit(f"{self.name}: the output is wrong\n{said}")
        self.digest = digest.hexdigest()
        return self

    def time(self) -> None:
        began = time.perf_counter()
        self.start(subprocess.DEVNULL, subprocess.DEVNULL).wait()
        self.seconds = min(self.seconds, time.perf_counter() - began)

    @property
    def nanoseconds(self) -> float:
        return 1e9 * self.seconds / self.samples


def peak_megabytes(pid: int) -> float:
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0


def show(title: str, pairs: Sequence[tuple[Case, Case]]) -> None:
    """Times the cases, and prints each with its cost relative to the one beside it."""
    cases = {case.name: case for pair in pairs for case in pair}.values()
    for round_number in range(ROUNDS):
        for case in cases:
            if round_number == 0 or round_number * case.seconds < 8:
                case.time()
    print(
        f"\n| {title} | seconds | ns per sample | peak MB | cost | relative to |\n|---|--:|--:|--:|--:|---|"
    )
    for case, base in pairs:
        ratio = (
            f"{case.nanoseconds / base.nanoseconds:.2f} | {base.name}"
            if case is not base
            else " | "
        )
        print(
            f"| {case.name} | {case.seconds:.3f} | {case.nanoseconds:.1f} | {case.megabytes:.0f} | {ratio} |",
            flush=True,
        )


class Bench:
    def __init__(self, build: Path, folder: Path) -> None:
        self.build, self.folder, self.editq = build, folder, build / "editq"
        self.table = self.feed()
        self.one = self.filter("editq", self.table, lines=SAMPLES // 8 + 1)

    def feed(self, *options: Word) -> Path:
        path = self.folder / "_".join(map(str, ["feed", *options]))
        size = ["--rows", SAMPLES // 8, "--channels", 8]
        subprocess.run(
            list(map(str, [self.editq, "simulate", *size, *options, "-o", path])), check=True
        )
        return path

    def filter(
        self,
        name: str,
        path: Path,
        *options: Word,
        samples: int = SAMPLES,
        lines: int | None = None,
    ) -> Case:
        return Case(
            name, [self.editq, "filter", "--range", "0:50", path, *options], samples, lines
        ).check()

    def limit(self, form: str, path: Path, like: Case) -> Case:
        return Case(
            f"parse only, {form}", [self.build / "parse_only", form, path, like.output_bytes]
        ).check()

    def peers(self) -> None:
        lines, script = self.one.lines, Path(__file__).with_name("peers.py")
        two = self.filter("editq, two threads", self.table, "--threads", 2)
        scalar = Case(
            "editq, scalar kernels", self.one.command, env={"EDITQ_KERNELS": "scalar"}
        ).check()
        if {two.digest, scalar.digest} != {self.one.digest}:
            sys.exit("threads or kernels changed the output")

        def peer(title: str, name: str, **env: str) -> Case:
            return Case(title, [sys.executable, script, name, self.table], lines=lines, env=env)

        others = [
            Case("mawk range check", ["mawk", "-F,", RANGE_CHECK, self.table], lines=lines),
            Case("mlr cat", ["mlr", "--csv", "cat", self.table], lines=lines),
            peer("ioos_qc range and spike, pandas", "ioos_qc"),
            peer("Hampel on Bottleneck, pandas", "hampel"),
            peer("SaQC range and offset, pandas", "saqc"),
            peer("Polars range and spike, one thread", "polars", POLARS_MAX_THREADS="1"),
            Case(
                "scalar EDITQ at every sample",
                [*self.one.command, "--method", "classic"],
                lines=lines,
                env=scalar.env,
            ),
        ]
        limit = self.limit("table", self.table, self.one)
        show(
            "1,000,000 rows of 8",
            [
                (limit, limit),
                (self.one, limit),
                (self.limit("fast_float", self.table, self.one), limit),
                (two, self.one),
                (scalar, self.one),
                *((case.check(), self.one) for case in others),
            ],
        )

    def formats(self) -> None:
        pairs = [(self.filter("proto", self.feed("--to", "proto")), self.one)]
        for form in ("records", "jsonl", "influx"):
            path = self.feed("--to", form)
            case = self.filter(form, path)
            pairs.append((case, self.limit(form, path, case)))
        show("format, in and out", pairs)

    def scaling(self) -> None:
        many = "--channels", 10_000, "--rows", SAMPLES // 10_000
        cases = [
            self.filter("10,000 channels", self.feed(*many)),
            self.filter("window 301", self.table, "--window", 301),
            self.filter("rate and flat line", self.table, "--rate", 1, "--flat", "1min"),
            self.filter("jittered times", self.feed("--jitter", 0.8)),
            self.filter("5% spikes", self.feed("--spikes", 0.05)),
            self.filter(
                "ten times the rows", self.feed("--rows", 10 * SAMPLES // 8), samples=10 * SAMPLES
            ),
        ]
        few = self.filter("8 channels as records", self.feed("--to", "records"))
        long = self.filter("10,000 channels as records", self.feed(*many, "--to", "records"))
        show("change", [(self.one, self.one), *((case, self.one) for case in cases), (long, few)])

    def repeated(self, path: Path) -> tuple[Path, int]:
        """The file's rows again and again, with their times moved on."""
        data = path.read_bytes()
        lines = (gzip.decompress(data) if path.suffix == ".gz" else data).decode().splitlines()
        head_lines = 4 if lines[0].startswith('"TOA5"') else 1
        # A station's staff may have labelled it, and labels are no readings.
        if labels := lines[0].count("_label"):
            lines = [line.rsplit(",", labels)[0] for line in lines]
        path = self.folder / path.name.split(".")[0]
        path.write_text("\n".join(lines) + "\n")
        stamps, rests = zip(*(line.split(",", 1) for line in lines[head_lines:]), strict=True)
        quote = '"' if stamps[0].startswith('"') else ""
        times = pd.to_datetime([stamp.strip('"') for stamp in stamps], format="ISO8601")
        said = subprocess.run(
            [self.editq, "filter", path, "-o", os.devnull],
            capture_output=True,
            text=True,
            check=True,
        ).stderr
        samples = int(re.findall(r"([\d,]+) samples in", said)[0].replace(",", ""))
        copies, span = round(SAMPLES / samples), times[-1] - times[0] + (times[1] - times[0])
        with path.open("w") as out:
            out.write("\n".join(lines[:head_lines]) + "\n")
            for copy in range(copies):
                out.writelines(
                    f"{quote}{stamp}{quote},{rest}\n"
                    for stamp, rest in zip((times + copy * span).astype(str), rests, strict=True)
                )
        return path, copies * samples

    def real(self, paths: Sequence[Path]) -> None:
        pairs = []
        for original in paths:
            path, samples = self.repeated(original)
            ours = Case(path.name, [self.editq, "filter", path], samples).check()
            two = Case(
                f"{path.name}, two threads", [*ours.command, "--threads", 2], samples
            ).check()
            if two.digest != ours.digest:
                sys.exit("threads changed the output")
            pairs += [
                (ours, self.one),
                (two, ours),
                (
                    Case(
                        f"mawk on {path.name}", ["mawk", "-F,", RANGE_CHECK, path], samples
                    ).check(),
                    ours,
                ),
            ]
        if pairs:
            show("real files, repeated", pairs)
        else:
            print("\nNo real files: give some with --real.")


def main() -> None:
    shared = Path(__file__).resolve().parents[2] / "shared/data"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--only", choices=["peers", "formats", "scaling", "real"])
    parser.add_argument(
        "--real",
        type=Path,
        action="append",
        help="a TOA5 or CSV file with ISO times in its first column",
    )
    arguments = parser.parse_args()
    real = arguments.real or [
        *sorted(shared.glob("stations/*")),
        *shared.glob("files/sonic_20hz_toa5.dat"),
    ]
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.build, Path(folder))
        parts: dict[str, Callable[[], None]] = {
            "peers": bench.peers,
            "formats": bench.formats,
            "scaling": bench.scaling,
            "real": lambda: bench.real(real),
        }
        for name, part in parts.items():
            if arguments.only in (None, name):
                part()


if __name__ == "__main__":
    main()
