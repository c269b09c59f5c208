"""The ledger as rows in the journal, and back, from this release or an older one.

The journal is the mission's record on disk. The ledger has two things for each sensor: an account of what it wants and
has received, and a counter that tells which joules in its reports are new. Most records hold only those that have
changed, so they are restored in order.
"""

import math
from collections.abc import Set
from dataclasses import fields

from ...files.journal import Record
from ...files.records import to_mapping
from ..messages import Service
from .accounts import Account
from .counters import Counter, Stream
from .ledger import Ledger


def ledger_to_record(ledger: Ledger, account_ids: Set[str], counter_ids: Set[str]) -> Record:
    """Return the ledger's part of a record, with only these accounts and counters."""
    counters = {}
    for sensor_id, counter in ledger.counters.items():
        if sensor_id in counter_ids:
            counters[sensor_id] = {"total_j": counter.total_j, "streams": list(map(to_mapping, counter.streams))}
    return {
        "changes": ledger.changes,
        "accounts": [_row(account) for sensor_id, account in ledger.accounts.items() if sensor_id in account_ids],
        "removed": sorted(account_ids - ledger.accounts.keys()),
        "counters": counters,
    }


def restore_ledger(ledger: Ledger, record: Record) -> None:
    """Bring `ledger` up to a ledger record."""
    ledger.changes = record["changes"]
    for row in record["accounts"]:
        account = _account(row)
        if "counters" not in record:
            _migrate(ledger, account, row, record)
        ledger.accounts[account.id] = account
    for sensor_id in record["removed"]:
        ledger.accounts.pop(sensor_id, None)
    for sensor_id, row in record.get("counters", {}).items():
        ledger.counters.pop(sensor_id, None)  # the one heard last goes to the end
        ledger.counters[sensor_id] = Counter([Stream(**stream) for stream in row["streams"]], row["total_j"])
    ledger.trim_counters()


def _row(account: Account) -> Record:
    """Return an account as a row. JSON has no infinity, so a power that was too strong to read is written as null."""
    row = to_mapping(account)
    if math.isinf(account.power_w):
        row["power_w"] = None
    return row


def _account(row: Record) -> Account:
    """Return the account in a row. Keys that only older releases used are left out."""
    values = {entry.name: row[entry.name] for entry in fields(Account) if entry.name in row}
    values["gains"] = tuple(row.get("gains", ()))
    if row.get("power_w", 0.0) is None:
        values["power_w"] = math.inf
    values["closed"] = Service(row["closed"]) if row.get("closed") else None
    return Account(**values)


def _migrate(ledger: Ledger, account: Account, row: Record, record: Record) -> None:
    """Complete an account of release 0.2.0 or older, whose row held one counter and did not say what came late."""
    if account.reports:
        stream = Stream(
            boot=row.get("boot", 0),
            estimated=record["estimated"],
            counter_j=row.get("counter_j", 0.0),
            stamp_s=row.get("stamp_s", 0.0),
        )
        ledger.counters[account.id] = Counter([stream], stream.total_j)
    before = ledger.accounts.get(account.id)
    if before and account.deadline_s is not None and record["at_s"] > account.deadline_s:
        account.late_j = min(before.late_j + account.total_j - before.total_j, account.received_j)
