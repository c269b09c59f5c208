"""The log from which a study that was interrupted goes on.

Each finished run is a line of JSON, under a key that is a digest of all that the run depends on, the code included. So
a changed study can share a folder with an earlier one: it takes up the runs that are the same, and no others.
"""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from ..files.disk import make_folder
from ..model.errors import InputError
from .workers import Failure, FailureKind, Workers, run_tasks

LOG_NAME = "progress.jsonl"
_VERSION = 1
_Task = TypeVar("_Task")

Result = dict[str, Any]
"""What a run gives: plain data, which JSON can hold."""


def run_key(*parts: object) -> str:
    """Return the key of the run that depends on these plain data, and on this package's code."""
    text = json.dumps([_code_digest(), *parts], sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def run_logged(
    work: Callable[[_Task], Result],
    tasks: Mapping[str, _Task],
    workers: Workers,
    folder: Path | None,
    on_start: Callable[[int, int], None] | None = None,
) -> dict[str, Result | Failure]:
    """Return the result of each task by its key, and run only those that the folder's log lacks.

    That there is no plan counts as a result. Any other failure may pass, so such a run is tried again the next time.
    `on_start` is told how many runs there are, and how many of them are done already.
    """
    logged = _read_log(folder / LOG_NAME) if folder else {}
    results = {key: logged[key] for key in tasks if key in logged}
    keys = [key for key in tasks if key not in results]
    if folder:
        _append(folder, "")  # a folder that cannot be written fails now, and a line that was torn is ended
    if on_start:
        on_start(len(tasks), len(results))
    with closing(run_tasks(work, [tasks[key] for key in keys], workers, done_before=len(results))) as finished:
        for index, result in finished:
            results[keys[index]] = result
            record = _record_of(result)
            if folder and record:
                _append(folder, json.dumps({"version": _VERSION, "key": keys[index]} | record))
    return results


def _record_of(result: Result | Failure) -> dict[str, Any] | None:
    if not isinstance(result, Failure):
        return {"result": result}
    return {"infeasible": result.message} if result.kind is FailureKind.INFEASIBLE else None


def _append(folder: Path, line: str) -> None:
    try:
        make_folder(folder, durable=False)
        with open(folder / LOG_NAME, "a", encoding="utf-8") as log:
            log.write(f"{line}\n")
    except OSError as error:
        raise InputError(f"{folder / LOG_NAME}: cannot be written: {error.strerror}") from None


def _read_log(path: Path) -> dict[str, Result | Failure]:
    """Return the results in a log by their keys. A line that a crash has torn is passed over."""
    results: dict[str, Result | Failure] = {}
    with suppress(OSError), open(path, "rb") as log:
        for line in log:
            with suppress(ValueError, KeyError, TypeError):
                record = json.loads(line)
                if "infeasible" in record:
                    results[record["key"]] = Failure(FailureKind.INFEASIBLE, record["infeasible"])
                else:
                    results[record["key"]] = dict(record["result"])
    return results


@cache
def _code_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
