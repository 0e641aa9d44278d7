"""Run jobs side by side, in processes on this machine or on a Dask cluster."""

import logging
import multiprocessing
import signal
from collections.abc import Generator, Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from runge_attitude.errors import AttitudeError
from runge_attitude.recordings.extras import pip_install
from runge_attitude.replaying.archive import Job, Row

_CONNECT_TIMEOUT_S = 10
_CLEAN_UP_S = 10


def in_processes(jobs: Sequence[Job], count: int) -> Generator[Row, None, None]:
    """Yield rows as they finish. Each job has its own process, so a killed one takes no other."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    waiting = list(reversed(jobs))
    running: dict[Any, tuple[Job, Any]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < count:
                receiver, sender = context.Pipe(duplex=False)
                process = context.Process(target=_work, args=(waiting[-1], sender))
                process.start()
                running[receiver] = waiting.pop(), process
                sender.close()
            for ready in wait(list(running)):
                yield _collect(ready, *running.pop(ready))
    finally:
        for _, process in running.values():
            process.terminate()
        for _, process in running.values():
            process.join(_CLEAN_UP_S)
            process.kill()


def on_dask(jobs: Sequence[Job], address: str, count: int) -> Generator[Row, None, None]:
    """Yield rows as they finish on the scheduler at `address`, or on `count` `local` workers."""
    try:
        from distributed import Client, LocalCluster, as_completed
    except ImportError:
        command = pip_install("'dask[distributed]'")
        raise AttitudeError(f"--dask needs Dask. Run: {command}") from None
    with ExitStack() as stack:
        scheduler: Any = address
        if address == "local":
            scheduler = stack.enter_context(
                LocalCluster(
                    n_workers=min(count, len(jobs)),
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    # Even with no dashboard, the scheduler would take port 8787 for its status.
                    scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                    silence_logs=logging.ERROR,
                )
            )
        try:
            client = stack.enter_context(Client(scheduler, timeout=_CONNECT_TIMEOUT_S))
        except (OSError, ValueError) as error:
            raise AttitudeError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
        futures = {client.submit(job.run, pure=False): job for job in jobs}
        for future in as_completed(futures):
            try:
                yield future.result()
            except Exception as error:  # The worker died, or lacks this package.
                yield futures[future].failed(f"{type(error).__name__}: {error}")


def _work(job: Job, sender: Connection) -> None:
    # The parent hears Ctrl-C and passes it on once, so that nothing interrupts the cleaning up.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        sender.send(job.run())


def _collect(receiver: Any, job: Job, process: Any) -> Row:
    with receiver, suppress(EOFError):
        row: Row = receiver.recv()
        process.join()
        return row
    process.join()
    return job.failed(f"Its process ended with status {process.exitcode}. Did memory run out?")
