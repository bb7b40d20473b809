"""The command as a process that a test watches and stops."""

import signal
import subprocess
import sys
import time

from bridge.journal.file import read_journal
from bridge.survey.folder import JOURNAL


def _heed_ctrl_c():
    """A test run in a shell's background would pass on that Ctrl-C is ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def started(arguments):
    command = [sys.executable, "-m", "roadscout", *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, preexec_fn=_heed_ctrl_c
    )


def wait_for_records(process, out, record_type, number):
    while (
        not (out / JOURNAL).exists()
        or sum(r["type"] == record_type for r in read_journal(out / JOURNAL).records) < number
    ):
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.05)
