"""What some tests need from outside the checkout. Without it they skip, unless it is demanded.

NBLDPC_DEMAND lists what must be present: `tools`, `data` or both. `.ci/run` sets it.
"""

import os
import shutil

import pytest


def lacking(kind, message):
    stop = pytest.fail if kind in os.environ.get("NBLDPC_DEMAND", "").split() else pytest.skip
    stop(message)


def need_tool(command):
    if shutil.which(command) is None:
        lacking("tools", f"{command} is not installed")
