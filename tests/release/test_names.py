from tests.release.names import present, released


def test_no_released_name_has_gone():
    """Someone's script, settings or firmware uses each of these. Add the new name, and keep the old."""
    assert "topic roundsman/plan" in released()
    assert sorted(released() - present()) == []
