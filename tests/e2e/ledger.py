"""Reads the ledger, and makes rows that can be told apart."""

import re

from harness import START

ENTRIES = ["read", "resumed", "written", "held", "rejected", "repeated"]


def balanced(ledger):
    assert ledger["read"] + ledger["resumed"] == sum(ledger[entry] for entry in ENTRIES[2:]), ledger
    return {entry: count for entry, count in ledger.items() if count}


def closing_ledger(log):
    """The entries of a run's ledger that aren't 0."""
    line = re.search(r"ledger: (.*)", log)[1].replace("skipped as repeats", "repeated")
    stated = {entry: int(n.replace(",", "")) for n, entry in re.findall(r"([\d,]+) (\w+)", line)}
    return balanced(dict.fromkeys(ENTRIES, 0) | stated)


def live_ledger(daemon):
    found = re.findall(r'^editq_ledger_samples{entry="(\w+)"} (.*)$', daemon.get("/metrics"), re.M)
    assert [entry for entry, _ in found] == ENTRIES
    return balanced({entry: int(float(count)) for entry, count in found})


def value_at(row):
    return f"{1013 + row * 7919 % 100 / 100:.2f}"


def lines(first, end, step=1):
    return "".join(f"{START + row * step},{value_at(row)}\n" for row in range(first, end))


def headed(first, end, name="x", step=1):
    return f"time,{name}\n" + lines(first, end, step)


def rows_in(text):
    """The numbers of the rows in a table that came from `lines`."""
    return [int(line.split(",")[0]) - START for line in text.splitlines() if line[0].isdigit()]


def append(path, text):
    with path.open("ab") as file:
        file.write(text.encode() if isinstance(text, str) else text)
