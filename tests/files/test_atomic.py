import os
import stat

import numpy as np
import pytest

from hdlgen.errors import InputError
from hdlgen.files import check_writable, write_files, write_samples


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_files_are_written_as_any_program_would(tmp_path):
    folder = tmp_path / "new" / "core"
    write_files(folder, {"a.v": "é\n", "b.json": "{}\n"})
    assert contents(folder) == {"a.v": "é\n".encode(), "b.json": b"{}\n"}
    (tmp_path / "plain").touch()
    assert (folder / "a.v").stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_a_link_and_its_target_s_permissions_are_kept(tmp_path):
    (tmp_path / "real").touch(mode=0o600)
    (tmp_path / "link").symlink_to("real")
    write_files(tmp_path, {"link": "new"})
    assert (tmp_path / "real").read_text() == "new"
    assert stat.S_IMODE((tmp_path / "real").stat().st_mode) == 0o600


def test_one_unwritable_file_leaves_the_others_as_they_were(tmp_path):
    write_files(tmp_path, {"a": "old", "c": "old"})
    (tmp_path / "b").mkdir()
    with pytest.raises(InputError, match="b: cannot be written"):
        write_files(tmp_path, {"a": "new", "b": "new", "c": "new"})
    assert contents(tmp_path) == {"a": b"old", "c": b"old"}


def test_an_interrupt_leaves_the_earlier_file_whole(tmp_path):
    def interrupted():
        yield np.arange(100_000)
        raise KeyboardInterrupt

    write_files(tmp_path, {"y.txt": "old"})
    with pytest.raises(KeyboardInterrupt):
        write_samples(tmp_path / "y.txt", interrupted())
    assert contents(tmp_path) == {"y.txt": b"old"}


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_samples(tmp_path / "pipe", [np.array([1, -2])])
    assert os.read(reader, 100) == b"1\n-2\n"
    os.close(reader)


def test_a_file_in_the_place_of_a_folder_is_named(tmp_path):
    (tmp_path / "file").touch()
    check_writable(tmp_path / "new" / "core")
    with pytest.raises(InputError, match="file is not a folder"):
        check_writable(tmp_path / "file" / "core")
    with pytest.raises(InputError, match="a file is in the place"):
        write_files(tmp_path / "file", {"a": ""})
    assert contents(tmp_path) == {"file": b""}
