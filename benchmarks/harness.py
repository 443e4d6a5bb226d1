"""Run each measurement in a process of its own, so that caches and peak memory do not carry over."""

import multiprocessing
import resource
import time
from typing import Any, NamedTuple


class Measurement(NamedTuple):
    seconds: float
    megabytes: float
    value: Any


def _child(pipe, prepare, arguments):
    try:
        work = prepare(*arguments)
        pipe.send("started")
        start = time.perf_counter()
        value = work()
        seconds = time.perf_counter() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        pipe.send(Measurement(seconds, peak, value))
    except Exception as error:  # a peer's failure is a result too
        pipe.send(f"fails ({type(error).__name__})")


def measure(prepare, *arguments, limit=60.0):
    """Time the function that `prepare(*arguments)` returns. A string says why there is no time.

    Imports and a warm-up belong in `prepare`.
    """
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_child, args=(theirs, prepare, arguments))
    process.start()
    theirs.close()
    try:
        result = ours.recv()
        if result == "started":
            result = ours.recv() if ours.poll(limit) else f"over {limit:g} s"
    except EOFError:
        result = "dies"
    finally:
        process.kill()
        process.join()
    return result


def shown(result):
    return result if isinstance(result, str) else f"{result.seconds:.3g} s"


def row(name, ours, theirs):
    """One line of a Markdown table: both times, their ratio, and our peak memory."""
    timed = not isinstance(ours, str) and not isinstance(theirs, str)
    ratio = f"{theirs.seconds / ours.seconds:.3g}" if timed else ""
    memory = "" if isinstance(ours, str) else f"{ours.megabytes:.0f} MB"
    print(f"| {name} | {shown(ours)} | {shown(theirs)} | {ratio} | {memory} |", flush=True)


def header(peer):
    print(f"\n| work | cartan | {peer} | ratio | cartan's memory |\n|---|---|---|---|---|")
