import errno
import os

import pytest

from planner.storage import flush_folder


@pytest.mark.skipif(os.name != "posix", reason="opens a folder")
def test_a_failing_disk_is_told_apart_from_one_that_cannot_flush_folders(tmp_path, monkeypatch):
    numbers = [errno.EINVAL, errno.EIO]

    def fail(_):
        raise OSError(numbers.pop(0), "the disk's answer")

    monkeypatch.setattr(os, "fsync", fail)
    flush_folder(tmp_path)
    with pytest.raises(OSError, match="the disk's answer"):
        flush_folder(tmp_path)
