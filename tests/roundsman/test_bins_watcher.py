from contextlib import closing

from roundsman import bins_watcher
from roundsman.bins_watcher import BinsFileWatcher
from tests.support.cities import make_bins, make_data, write_city
from tests.support.needs import eventually
from tests.support.servers import running


def test_the_file_is_read_again_only_if_it_or_the_register_has_changed(tmp_path, monkeypatch):
    reads, follow = [], bins_watcher.follow_bins_file
    monkeypatch.setattr(bins_watcher, "follow_bins_file", lambda data: reads.append(follow(data)))
    with closing(make_data(write_city(tmp_path, make_bins(3)), [])) as data:

        def followed():
            BinsFileWatcher(data).follow()
            return len(reads), len(data.register)

        assert [followed(), followed()] == [(1, 3), (1, 3)]
        write_city(tmp_path, make_bins(4))
        assert followed() == (2, 4)
        data.bins.follow_file(make_bins(1))  # as a command did, while the file was otherwise
        assert followed() == (3, 4)


def test_a_broken_file_raises_an_alert_until_it_is_mended(tmp_path, monkeypatch):
    monkeypatch.setattr(bins_watcher, "POLL_S", 0.05)
    with closing(make_data(write_city(tmp_path, make_bins(3)), [])) as data, running(BinsFileWatcher(data)):
        eventually(lambda: len(data.register) == 3)
        (tmp_path / "bins.csv").write_text("id,lat,lon\nb1,north,east\n")
        [alert] = eventually(data.alerts.open)
        assert (alert.kind, len(data.register)) == ("bad_register", 3)
        write_city(tmp_path, make_bins(3))
        eventually(lambda: not data.alerts.open())
