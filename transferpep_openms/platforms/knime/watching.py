"""Runs a job so that KNIME shows its progress and its warnings, and can cancel it."""

import ctypes
import logging
import queue
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from logging.handlers import QueueHandler
from typing import Protocol, TypeVar

from ... import progress
from ...topp.console import package_log

T = TypeVar("T")

_SECONDS_BETWEEN_LOOKS = 0.1
# How long a step takes is not known beforehand, so each message moves the bar by this share of what is left.
_STEP = 0.2


class Monitor(Protocol):
    """The part of KNIME's execution context that is used here."""

    def is_canceled(self) -> bool: ...
    def set_progress(self, progress: float, message: str) -> None: ...


class Cancelled(BaseException):
    """Unwinds the job, so that it removes its unfinished outputs. No `except Exception` stops it."""


def watched(work: Callable[[], T], monitor: Monitor) -> tuple[T, list[str]]:
    """The result of `work` and the warnings that it logged. It runs in a thread, while this one talks to KNIME."""
    records: queue.SimpleQueue[logging.LogRecord] = queue.SimpleQueue()
    handler, level, threads = QueueHandler(records), package_log.level, []
    warnings, done = [], 0.0
    package_log.addHandler(handler)
    package_log.setLevel(logging.INFO)
    try:
        with ThreadPoolExecutor(1, initializer=lambda: threads.append(threading.get_ident())) as executor:
            job, is_running = executor.submit(work), True
            while is_running:
                is_running = not wait([job], _SECONDS_BETWEEN_LOOKS).done
                while not records.empty():
                    if (record := records.get()).levelno >= logging.WARNING:
                        warnings.append(record.getMessage())
                    elif record.name == progress.log.name:
                        monitor.set_progress(done := done + _STEP * (1 - done), record.getMessage())
                if monitor.is_canceled():
                    if not job.cancel() and not job.done():
                        # The job's loops never look for a request to stop, so the exception is raised inside them.
                        ctypes.pythonapi.PyThreadState_SetAsyncExc(
                            ctypes.c_ulong(threads[0]), ctypes.py_object(Cancelled)
                        )
                    raise Cancelled
        return job.result(), warnings
    finally:
        package_log.removeHandler(handler)
        package_log.setLevel(level)
