import pytest

from petriplan.simulate import jit


def test_an_unwritable_cache_folder_is_passed_over(tmp_path, monkeypatch):
    (blocked := tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(blocked))
    monkeypatch.setattr(jit.tempfile, "tempdir", str(tmp_path))
    assert jit.cache_folder.__wrapped__().parents[1] == tmp_path
    monkeypatch.setattr(jit.tempfile, "tempdir", str(blocked))
    assert jit.cache_folder.__wrapped__() is None


def double(number):
    return 2 * number


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:60], lambda data: data[:-90] + bytes(40) + data[-50:]]
)
def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch, ending, damage):
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    assert jit.kernel(double)(2) == 4
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    rebuilt, loaded = jit.kernel(double), jit.kernel(double)
    assert (rebuilt(3), loaded(4), sum(loaded.stats.cache_hits.values())) == (6, 8, 1)


def test_a_cache_on_a_full_disk_is_done_without(tmp_path, monkeypatch, capsys):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile._open_for_write", refuse)
    assert jit.kernel(double)(2) == 4
    assert "cannot be saved" in capsys.readouterr().err
