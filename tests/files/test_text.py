import os

import pytest

from simulator.errors import InputError
from simulator.files.text import read_text

TEXT = "name: Café at 20°\nseed: 1\n"


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252"],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_usual_encoding_gives_the_same_text(tmp_path, encoding, newline):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a: 1\nname: Снежная\n".encode("cp1251"), r":2 .*Save it as UTF-8"),
        ("é\n".encode() + "é\n".encode("cp1252"), r":2 .*Save it as UTF-8"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
        (b"x" * 101, "limit of 100 bytes"),
    ],
)
def test_what_would_be_garbled_is_refused(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a", most_bytes=100)


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "heat.yaml").touch()
    with pytest.raises(InputError, match=r'no such file. Did you mean "heat.yaml"'):
        read_text(tmp_path / "heat.yml")


def test_a_folder_is_named_as_one(tmp_path):
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe"):
        read_text(tmp_path / "pipe")
