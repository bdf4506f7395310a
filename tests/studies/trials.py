"""Heuristics of the kind that users bring, good and bad."""

import os
import time


def as_listed(instance):
    print("a heuristic may talk")
    return {"tour": list(instance.stops)}


def by_seed(instance, seed, time_limit):
    """Each seed is one way to fail, and the last shows that the study goes on."""
    if seed == 0:
        raise ZeroDivisionError("oops")
    if seed == 1:
        os.abort()
    if seed == 2:
        time.sleep(1000)
    if seed == 3:
        hoard = b"x" * 600_000_000
        time.sleep(len(hoard))
    return {"tour": []} if seed == 4 else as_listed(instance)


def gated(instance, seed):
    """Notes each call, and from seed 2 on waits while the file `closed` exists."""
    folder = os.environ["TRIAL_FOLDER"]
    with open(os.path.join(folder, "calls"), "a") as file:
        file.write(f"{seed} {os.getpid()} {os.getppid()}\n")
    while seed >= 2 and os.path.exists(os.path.join(folder, "closed")):
        time.sleep(0.02)
    return {"tour": list(instance.stops[seed:] + instance.stops[:seed])}
