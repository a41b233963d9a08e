"""Make batches in a process of their own, so that drawing doesn't hold the trainer's interpreter lock."""

import multiprocessing
import signal
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor

import cv2

from . import batches
from .real import Folder

AHEAD = 8  # batches
_folders: list[Folder] = []


def _start(folders: Sequence[Folder]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the trainer saves first, then ends this process
    cv2.setNumThreads(1)
    _folders.extend(folders)


def _make(seed: int, step: int, real_share: float, count: int) -> batches.Batch:
    return batches.make(seed, step, _folders, real_share, count)


def feed(seed: int, step: int, folders: Sequence[Folder], real_share: float, count: int) -> Iterator[batches.Batch]:
    """The batches from `step` on, without end."""
    workers = max(1, multiprocessing.cpu_count() // 4)
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start, (folders,)) as pool:
        pending = deque(pool.submit(_make, seed, step + ahead, real_share, count) for ahead in range(AHEAD))
        while True:
            pending.append(pool.submit(_make, seed, step + AHEAD, real_share, count))
            yield pending.popleft().result()
            step += 1
