"""Bounded reads, and what a write puts on the disk, in which order."""

import errno
import os
import stat

import pytest

from wrsn_planner import InputError
from wrsn_planner.files.disk import read_bytes, sync_folder, write_atomically


@pytest.fixture
def syncs(monkeypatch):
    """Each sync so far, as the inode and the names that it then held. A file holds none."""
    seen = []
    real_fsync = os.fsync

    def fsync(descriptor):
        status = os.fstat(descriptor)
        names = os.listdir(descriptor) if stat.S_ISDIR(status.st_mode) else []
        seen.append((status.st_ino, names))
        real_fsync(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    return seen


def test_the_folder_is_synced_after_the_rename(tmp_path, syncs):
    target = tmp_path / "state.json"
    write_atomically(target, "{}")
    assert syncs == [(target.stat().st_ino, []), (tmp_path.stat().st_ino, ["state.json"])]


def test_new_parents_are_synced_too(tmp_path, syncs):
    write_atomically(tmp_path / "a/b/state.json", "{}")
    assert [names for _, names in syncs] == [["a"], ["b"], [], ["state.json"]]


def test_a_write_that_is_not_durable_syncs_nothing(tmp_path, syncs):
    write_atomically(tmp_path / "a/state.json", "{}", durable=False)
    assert (tmp_path / "a/state.json").read_text() == "{}"
    assert syncs == []


def test_a_file_system_that_cannot_sync_a_folder_still_saves(tmp_path, monkeypatch):
    def fsync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", fsync)
    write_atomically(tmp_path / "a/state.json", "{}")
    assert (tmp_path / "a/state.json").read_text() == "{}"


def test_a_folder_that_cannot_be_opened_is_passed_over(tmp_path, syncs):
    sync_folder(tmp_path / "absent")
    assert syncs == []


def test_a_failed_write_keeps_the_earlier_file(tmp_path, monkeypatch):
    def fsync(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_atomically(tmp_path / "plan.json", "earlier")
    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(tmp_path / "plan.json", "later")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_an_endless_file_is_refused():
    with pytest.raises(InputError, match="larger than the limit of 1 MiB"):
        read_bytes("/dev/zero", 2**20)
