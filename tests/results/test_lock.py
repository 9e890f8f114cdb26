import errno
import fcntl
import os

import pytest

from flexcep.errors import FlexcepError
from flexcep.results import lock
from flexcep.results.lock import locked


def test_a_held_folder_is_refused_with_its_holder_until_it_is_free(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "PATIENCE_SECONDS", 0)
    for _ in range(2):
        held = pytest.raises(FlexcepError, match=rf"another run \(process {os.getpid()} on ")
        with locked(tmp_path), held, locked(tmp_path):
            pass


def test_a_user_s_file_of_that_name_is_left_as_it_is(tmp_path):
    (tmp_path / ".lock").write_text("mine")
    with locked(tmp_path):
        pass
    assert (tmp_path / ".lock").read_text() == "mine"


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_gets_a_warning(tmp_path, monkeypatch, caplog, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", refuse)
    (tmp_path / ".lock").write_text("process 1 on a node that was killed")
    with locked(tmp_path):
        assert "has no locks" in caplog.text
