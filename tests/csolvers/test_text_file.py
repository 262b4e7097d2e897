import errno
import gzip
import os
import stat

import pytest

from support.sample_files import ENCODED
from thiefbench import InputError
from thiefbench_csolvers.formats.atomic import write_atomically
from thiefbench_csolvers.formats.text_file import read_text

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes, links and pipes")


@pytest.mark.parametrize("form", [form for form in ENCODED if form != "cp1252"])
def test_every_unicode_encoding_gives_the_same_text(tmp_path, form):
    text = "name = 'Köln – café'\n\n1 2\n"
    (tmp_path / "f").write_bytes(ENCODED[form](text))
    assert read_text(tmp_path / "f") == text


def test_a_stray_byte_leaves_the_utf8_around_it_alone(tmp_path):
    (tmp_path / "f").write_bytes("Köln caf".encode() + b"\xe9 1")
    assert read_text(tmp_path / "f") == "Köln caf\ufffd 1"


# Without a fixed mtime, parallel workers could see different test ids.
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(b"1 2 3\n" * 50, mtime=0)[:-9], "gzip data is damaged or cut short"),
        (b"\x1f\x8bnonsense and more", "gzip data is damaged"),
        (b"DIMENSION: 4\n\0\0\0\0", "zero bytes"),
        (b"PK\x03\x04\x14\0", "Unpack an archive"),
        (b"x" * 1001, "larger than the limit"),
        (gzip.compress(b" " * 1001, mtime=0), "larger than the limit"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, cause):
    (tmp_path / "f").write_bytes(content)
    with pytest.raises(InputError, match=f"f: .*{cause}"):
        read_text(tmp_path / "f", max_bytes=1000)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path in (tmp_path / "absent.ttp", tmp_path):
        with pytest.raises(InputError, match=path.name):
            read_text(path)


def test_writing_creates_the_folder_and_replaces_the_file(tmp_path):
    path = tmp_path / "new" / "f"
    write_atomically(path, b"old")
    write_atomically(path, b"new")
    assert [(file.name, file.read_bytes()) for file in path.parent.iterdir()] == [("f", b"new")]


def test_a_full_disk_keeps_the_old_file_and_leaves_no_litter(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "f"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space") as error:
        write_atomically(path, b"new")
    assert error.value.filename == str(path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


@posix
def test_permissions_are_those_of_an_ordinary_write(tmp_path):
    plain, path = tmp_path / "plain", tmp_path / "f"
    plain.touch()
    write_atomically(path, b"")
    assert path.stat().st_mode == plain.stat().st_mode
    path.chmod(0o600)
    write_atomically(path, b"")
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


@posix
def test_links_and_pipes_are_written_through(tmp_path):
    link, pipe = tmp_path / "link", tmp_path / "pipe"
    link.symlink_to("target")
    write_atomically(link, b"new")
    assert (tmp_path / "target").read_bytes() == b"new"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"new")
        assert reader.read() == b"new"
