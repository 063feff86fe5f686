"""Opening the store in a second process, while this one runs the model.

Importing MLflow takes two seconds, as long as solving and drawing a small model. The second process
only saves time: whatever it fails to do is done again in this one, which reports any error.
"""

import logging
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib.machinery import ModuleSpec
from logging.handlers import BufferingHandler
from types import ModuleType
from typing import Any, TypeVar

from macrotrack.project import Project
from macrotrack.tracking.store import client

T = TypeVar("T")

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
#: MLflow imports these if they are installed, and logs a run as well without them.
_OPTIONAL = ("numpy", "pandas", "pyarrow", "pygments", "scipy")
#: MLflow always imports these, for its work with language models. They take a fifth of its time.
_UNUSED = ("fastapi", "mlflow.genai")


def call(project: Project, function: Callable[..., T], *arguments: Any) -> T:
    """``function(store, *arguments)`` in this process. Raises ``StoreError``."""
    with client.store_errors():
        return function(client.open_store(project), *arguments)


class StoreProcess:
    """The second process, as the first sees it. It makes the calls in their order."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # Ctrl-C must not reach it, since it has yet to record that the run was stopped.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._orders: Any = self._process.stdin
        self._replies: Any = self._process.stdout
        self._sent, self._values = 0, list[Any]()

    def begin(
        self, project: Project, function: Callable[..., T], *arguments: Any
    ) -> Callable[[], T]:
        """Start a ``call``, and return a function that waits for its value."""
        try:
            self._orders.write(pickle.dumps((project, function, *arguments)))
            self._orders.flush()
        except Exception:
            self._process.kill()  # Its earlier replies can still be read.
        self._sent += 1
        return partial(self._value, self._sent - 1, partial(call, project, function, *arguments))

    def _value(self, index: int, call_here: Callable[[], T]) -> T:
        while len(self._values) <= index:
            try:
                value, messages = pickle.load(self._replies)
            except Exception:
                self.close()
                break
            self._values.append(value)
            for name, level, text in messages:
                logging.getLogger(name).log(level, "%s", text)
        return self._values[index] if index < len(self._values) else call_here()

    def close(self) -> None:
        """End it at once. The store survives that, even while it is being created."""
        self._process.kill()
        self._process.wait()
        self._replies.close()
        with suppress(OSError):
            self._orders.close()


@contextmanager
def store_process() -> Iterator[StoreProcess | None]:
    """None where it would gain nothing, or the store is not the project's own."""
    # A model that imports MLflow itself must not call home either.
    os.environ.update(client.QUIET_ENVIRONMENT)
    process = None
    if "mlflow" not in sys.modules and not os.environ.get("MLFLOW_TRACKING_URI"):
        with suppress(OSError):
            process = StoreProcess()
    try:
        yield process
    finally:
        if process:
            process.close()


def serve() -> None:
    """The second process. It ends at the first error, or when the first process has ended."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    sys.modules.update(dict.fromkeys(_OPTIONAL))  # type: ignore[arg-type]
    sys.meta_path.insert(0, _Placeholders())
    logger, logged = logging.getLogger("macrotrack"), BufferingHandler(capacity=100)
    logger.addHandler(logged)
    logger.setLevel(logging.INFO)
    client.import_mlflow()  # The first call comes only once the settings have been checked.
    while True:
        value = call(*pickle.load(sys.stdin.buffer))
        messages = [(item.name, item.levelno, item.getMessage()) for item in logged.buffer]
        logged.flush()
        replies.write(pickle.dumps((value, messages)))
        replies.flush()


class _Placeholders:
    """Imports each of ``_UNUSED`` as a module whose names can be imported, but not called."""

    def find_spec(self, name: str, *_where: object) -> ModuleSpec | None:
        is_unused = any(f"{name}.".startswith(f"{package}.") for package in _UNUSED)
        return ModuleSpec(name, self, is_package=True) if is_unused else None  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _placeholder


def _placeholder(name: str) -> type:
    if name.startswith("__"):
        raise AttributeError(name)
    return type(name, (), {"__new__": lambda *_arguments, **_options: sys.exit(name)})
