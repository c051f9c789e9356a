import gzip
import io
import zipfile

import pytest

from simulator.errors import InputError
from simulator.files import limits
from simulator.files.archives import walk


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def contents(tmp_path, data):
    (tmp_path / "x").write_bytes(data)
    return {member.name.removeprefix(str(tmp_path / "x")): member.whole() for member in walk([tmp_path])}


def test_nested_archives_are_opened_and_clutter_is_not(tmp_path):
    inner = zipped({"a.csv": "a", "b.gz": gzip.compress(b"b")})
    found = contents(tmp_path, zipped({"in.zip": inner, "__MACOSX/._in.zip": "junk", "../up.csv": "c"}))
    assert found == {"/in.zip/a.csv": b"a", "/in.zip/b.gz": b"b", "/../up.csv": b"c"}
    assert [path.name for path in tmp_path.iterdir()] == ["x"]


def test_a_folder_that_links_to_itself_is_walked_once(tmp_path):
    (tmp_path / "loop").symlink_to(tmp_path)
    assert contents(tmp_path, b"a") == {"": b"a"}


def test_deep_nesting_is_refused(tmp_path):
    data = b"a"
    for _ in range(limits.MOST_ARCHIVE_DEPTH + 1):
        data = zipped({"z": data})
    with pytest.raises(InputError, match="nested deeper"):
        contents(tmp_path, data)


@pytest.mark.parametrize(
    "pack",
    [
        lambda: zipped({"a.csv": b"0" * 3_000_000}),
        lambda: gzip.compress(b"0" * 3_000_000),
        lambda: zipped({"z": zipped({f"{n}": zipped({"a": b"0" * 500_000}) for n in range(20)})}),
    ],
    ids=["zip", "gzip", "many small"],
)
def test_a_bomb_is_refused_by_its_ratio(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "RATIO_FREE_BYTES", 1_000_000)
    with pytest.raises(InputError, match="zip bomb"):
        contents(tmp_path, pack())


@pytest.mark.parametrize("limit", ["MOST_MEMBERS", "MOST_UNZIPPED_BYTES", "MOST_TABLE_BYTES"])
def test_the_other_limits_hold(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="limit of 2 "):
        contents(tmp_path, zipped(dict.fromkeys("abc", "text")))


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a": data})])
def test_a_download_that_stopped_is_named_as_one(tmp_path, pack):
    with pytest.raises(InputError, match="cut short"):
        contents(tmp_path, pack(str(list(range(999))).encode())[:-40])
