"""Starting a Ray that stays on this computer and leaves nothing behind, or joining one."""

import logging
import os
import secrets
import shutil
import socket
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from quayflow.errors import InputError

REAL_HOME = "QUAYFLOW_REAL_HOME"
_LONGEST_FOLDER = 36  # Ray adds about 70 bytes for its sockets, whose paths may have 107
_QUIET = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_USAGE_STATS_REPORT_URL": "disabled"}
_LOCAL = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # binds to 127.0.0.1, on Linux too
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or each worker would rebuild uv's environment
}
# Without a dashboard nobody reads these, and gathering them slows every call.
_LEAN = {"enable_metrics_collection": False, "task_events_report_interval_ms": 0}


@contextmanager
def ray_session(
    address: str | None = None, cpus: int | None = None, **options: Any
) -> Iterator[None]:
    """Use the Ray that this process already has; else join `address`; else start a local one."""
    import ray

    if ray.is_initialized():
        yield
        return
    options |= {"logging_level": logging.ERROR, "log_to_driver": False}
    address = address or job_address()
    with environment(_QUIET) if address else confined() as home, _silenced():
        try:
            if address:
                _join(address, options)
            else:
                with environment(home):
                    ray.init(
                        "local",
                        num_cpus=cpus,
                        include_dashboard=False,
                        _system_config=_LEAN,
                        **options,
                    )
            yield
        finally:
            ray.shutdown()


def job_address() -> str | None:
    """The cluster of the Ray job that this process is the entry point of, if any."""
    return os.environ.get("RAY_ADDRESS") if "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ else None


@contextmanager
def confined() -> Iterator[dict[str, str]]:
    """Keep any Ray started inside on loopback, with its files in a folder that is then removed.

    Yields the variables under which to start it. They give Ray's own processes a private HOME,
    as a bootstrap file there is the only way to stop them probing cloud metadata addresses.
    """
    from ray._private import ray_constants

    short = (
        None if len(tempfile.gettempdir()) + len("/qf-12345678/ray") <= _LONGEST_FOLDER else "/tmp"
    )
    folder = Path(tempfile.mkdtemp(prefix="qf-", dir=short))
    (folder / "ray_bootstrap_config.yaml").write_text("{}")
    (folder / "token").write_text(secrets.token_hex(32))
    files = {"RAY_TMPDIR": str(folder), "RAY_AUTH_TOKEN_PATH": str(folder / "token")}
    # Ray reads these two on import, which the caller may have done already.
    usual = ray_constants.ENABLE_RAY_CLUSTER, ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV
    ray_constants.ENABLE_RAY_CLUSTER = ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV = False
    _forget_token()
    try:
        with environment(_QUIET | _LOCAL | files):
            yield {"HOME": str(folder), REAL_HOME: str(Path.home())}
    finally:
        ray_constants.ENABLE_RAY_CLUSTER, ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV = usual
        _forget_token()
        shutil.rmtree(folder, ignore_errors=True)


def restore_home() -> None:
    """In a worker of a local Ray: give the user's code its real HOME back."""
    if REAL_HOME in os.environ:
        os.environ["HOME"] = os.environ[REAL_HOME]


@contextmanager
def environment(variables: Mapping[str, str]) -> Iterator[dict[str, str]]:
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield dict(variables)
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def _join(address: str, options: dict[str, Any]) -> None:
    import ray
    from ray.exceptions import AuthenticationError

    if address == "local" or "://" in address:
        raise InputError(
            f"{address} is not the address of a cluster's head. Give HOST:PORT or auto on one of "
            "its nodes; from elsewhere, use `quayflow submit`."
        )
    try:
        if address != "auto":  # Ray itself would keep trying for many minutes
            host, _, port = address.rpartition(":")
            socket.create_connection((host.strip("[]"), int(port)), timeout=10).close()
        ray.init(address, **options)
    except (OSError, ValueError, OverflowError, AuthenticationError) as error:
        raise InputError(
            f"cannot join a Ray cluster at {address} ({error}). Check its HOST:PORT, and that its "
            "token is in ~/.ray/auth_token or RAY_AUTH_TOKEN_PATH."
        ) from None


@contextmanager
def _silenced() -> Iterator[None]:
    """Ray prints warnings to standard output, where results go. Errors are raised anyway."""
    from ray._private import worker

    usual, worker._worker_logs_enabled = worker._worker_logs_enabled, False
    try:
        yield
    finally:
        worker._worker_logs_enabled = usual


def _forget_token() -> None:
    from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

    AuthenticationTokenLoader.instance().reset_cache()
