import pytest

from reservoir_sdp.atomic import atomic_path


def test_a_folder_in_the_way_is_named_and_nothing_is_left(tmp_path):
    (tmp_path / "policy.npz").mkdir()
    with (
        pytest.raises(IsADirectoryError) as raised,
        atomic_path(tmp_path / "policy.npz") as partial,
    ):
        partial.write_text("data")
    assert raised.value.filename == str(tmp_path / "policy.npz")
    assert [path.name for path in tmp_path.iterdir()] == ["policy.npz"]
