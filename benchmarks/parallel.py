"""A long batch with --jobs 2, against the same command run serially."""

import subprocess
import sys
import time

BATCH = [f"u_t = u_{n}x + u^{k} u_x + a u_xxx" for k in range(1, 41) for n in (5, 7)]


def run(*more):
    command = [sys.executable, "-m", "cartan", "laws", *BATCH, "--order", "4", "--json", *more]
    start = time.perf_counter()
    output = subprocess.run(command, capture_output=True, check=True).stdout
    return time.perf_counter() - start, output


if __name__ == "__main__":
    (serial, expected), (shared, output) = run(), run("--jobs", "2")
    assert output == expected
    print(
        f"{len(BATCH)} problems: {serial:.1f} s; with --jobs 2, {shared:.1f} s; ratio {serial / shared:.2f}"
    )
