"""The command as a process that a test watches and stops."""

import subprocess
import sys
import time

from bridge.survey.folder import JOURNAL
from bridge.survey.journal import read_journal


def started(arguments):
    command = [sys.executable, "-m", "roadscout", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def wait_for_records(process, out, record_type, number):
    while (
        not (out / JOURNAL).exists()
        or sum(r["type"] == record_type for r in read_journal(out / JOURNAL).records) < number
    ):
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.05)
