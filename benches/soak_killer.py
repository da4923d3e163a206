"""The soak test's killer, which ends the server's children at random."""

import random
import threading
from collections import Counter

from processes import children


class Killer:
    def __init__(self, server_pid: int, mean_seconds: float, seed: int) -> None:
        self.server_pid = server_pid
        self.mean_seconds = mean_seconds
        self.random = random.Random(seed)
        self.kills = Counter[str]()

    def run(self, stop: threading.Event) -> None:
        """The pauses are exponential, so some kills hit a child that is still starting."""
        while not stop.wait(self.random.expovariate(1 / self.mean_seconds)):
            if candidates := children(self.server_pid):
                child = self.random.choice(candidates)
                role = child.role()
                if child.kill():
                    self.kills[role] += 1
