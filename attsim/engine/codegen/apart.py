"""Calls a function in another process, as LLVM can neither be interrupted nor survive a fault."""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

from attsim.engine.interrupts import raise_if_cancelled

_POLL_SECONDS = 0.1
# Ahead of the result. Without it, the process never got as far as the function.
_BEGUN = b"\0attsim\0"


def call_apart(
    function: Callable[..., bytes], *arguments: Any
) -> subprocess.CompletedProcess[bytes] | None:
    """The function's result is the `stdout`. None where no such process can be started.

    The arguments travel as JSON. Whatever ends the wait ends the other process too.
    """
    command = [sys.executable or "", "-P", "-c", f"import {__name__} as apart; apart.serve()"]
    request = json.dumps([os.getpid(), function.__module__, function.__name__, arguments])
    try:
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # what Ctrl-C means is for this process to decide
        )
    except OSError:
        return None
    with suppress(BrokenPipeError), process:
        try:
            output, messages = _exchange(process, request.encode())
        finally:
            process.kill()
            process.wait()
        if _BEGUN in output:
            result = output.partition(_BEGUN)[2]
            return subprocess.CompletedProcess(command, process.returncode, result, messages)
    return None


def _exchange(process: subprocess.Popen[bytes], request: bytes) -> tuple[bytes, bytes]:
    assert process.stdin
    process.stdin.write(request)
    while True:
        raise_if_cancelled()
        with suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=_POLL_SECONDS)


def serve() -> None:
    """The other process."""
    parent, module, name, arguments = json.load(sys.stdin.buffer)
    if os.name == "posix":
        threading.Thread(target=_end_with, args=[parent], daemon=True).start()
    function, output = getattr(import_module(module), name), sys.stdout.buffer
    output.write(_BEGUN)
    output.flush()
    output.write(function(*arguments))
    output.flush()
    os._exit(0)


def _end_with(parent: int) -> None:
    """Ends this process when its parent has gone, as after a signal that left it no time to."""
    while os.getppid() == parent:
        time.sleep(_POLL_SECONDS)
    os._exit(1)
