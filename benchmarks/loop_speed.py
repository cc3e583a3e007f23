"""The time to read a net that a loop writes, over that for the same net written out.

python benchmarks/loop_speed.py [TRANSITIONS]
"""

import sys
from time import perf_counter

from petriplan import Net, parse


def timed(text: str) -> tuple[Net, float]:
    began = perf_counter()
    return parse(text), perf_counter() - began


def main(count: int) -> None:
    looped = f"""resource m\npart p[0]\nfor i in 1..{count}
        part p[i]
        transition t[i]: p[i-1] -> p[i] takes (1 + i % 7) uses m
    end"""
    lines = ["resource m", 'part "p[0]"']
    for i in range(1, count + 1):
        lines += [f'part "p[{i}]"', f'transition "t[{i}]": "p[{i - 1}]" -> "p[{i}]" takes {1 + i % 7} uses m']
    (net, plain), (same, expanded) = timed("\n".join(lines)), timed(looped)
    assert net == same
    print(f"{count:,} transitions: {plain:.1f} s written out, {expanded:.1f} s as a loop, ratio {expanded / plain:.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100_000)
