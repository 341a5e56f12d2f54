"""The folders of the cache and of downloads follow the same rules."""

import os

import pytest

import possum
from possum.library.folder import cache_folder
from possum.library.installed import download_folder, folders


@pytest.mark.parametrize(
    ("find", "variable", "usual"),
    [
        (cache_folder, "XDG_CACHE_HOME", ".cache"),
        (download_folder, "XDG_DATA_HOME", ".local/share"),
    ],
)
def test_a_variable_counts_if_its_path_is_whole(monkeypatch, find, variable, usual):
    monkeypatch.setenv("HOME", "/home/x")
    for value, base in ("/a", "/a"), ("", f"/home/x/{usual}"), ("a", f"/home/x/{usual}"):
        monkeypatch.setenv(variable, value)
        assert find().is_relative_to(f"{base}/possum")
    monkeypatch.setattr(os.path, "expanduser", str)
    with pytest.raises(possum.PossumError, match=f"set {variable}"):
        find()


def test_listed_libraries_need_no_home(monkeypatch, tmp_path):
    monkeypatch.delenv("XDG_DATA_HOME")
    monkeypatch.setenv("POSSUM_LIBRARIES", str(tmp_path))
    monkeypatch.setattr(os.path, "expanduser", str)
    assert folders() == [download_folder()] == [tmp_path]
