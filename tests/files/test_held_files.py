"""Windows, simulated: a file that another program has open can be neither renamed nor replaced."""

import errno
import math
import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from knothe.cli import main
from knothe.files import atomic
from knothe.transport.errors import InputError


@pytest.fixture
def held(tmp_path, monkeypatch):
    """A file that is held for another `held.seconds`, on a clock that only sleeping moves."""
    held = SimpleNamespace(path=tmp_path / "cells.csv", seconds=0, slept=0)
    held.path.write_text("old")
    replace = os.replace

    def move(source, target):
        if Path(target) == held.path and held.slept < held.seconds:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    def sleep(seconds):
        held.slept += seconds

    monkeypatch.setattr(Path, "rename", move)
    monkeypatch.setattr(Path, "replace", move)
    monkeypatch.setattr(atomic, "WINDOWS", True)
    monkeypatch.setattr(atomic, "time", SimpleNamespace(sleep=sleep))
    return held


def write(held, seconds):
    with atomic.atomic_path(held.path) as temporary:
        temporary.write_text("new")
        held.seconds = seconds


def test_a_scanner_is_waited_for(held):
    write(held, 0.5)
    assert held.path.read_text() == "new"


def test_a_file_that_stays_open_is_kept_and_the_cause_named(held):
    with pytest.raises(InputError, match=r"cells\.csv: another program has it open"):
        write(held, math.inf)
    assert held.slept < 2
    assert [path.read_text() for path in held.path.parent.iterdir()] == ["old"]


def test_the_cause_is_named_before_the_points_are_even_read(held, capsys):
    held.seconds = math.inf
    assert main(["solve", str(held.path.with_name("absent.csv")), "-o", str(held.path)]) == 2
    assert "another program has it open" in capsys.readouterr().err
