"""Nothing that a release let users name may disappear."""

from pathlib import Path

from compatibility.surface import surface, unfolded


def test_every_released_command_key_column_signature_and_name_is_still_there():
    released = unfolded(Path(__file__).with_name("released.txt").read_text(encoding="utf-8"))
    assert {"flag nemsim run --set", "name nem-2024 units eraring_1", "column prices rrp"} <= released
    assert sorted(released - set(surface())) == []
