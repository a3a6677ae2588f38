import pytest

from roundsman_domain.errors import InputError
from roundsman_domain.settings.load import load_settings
from tests.support.cities import write_city


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"mqtt": {"url": "me:hunter2@broker:1883"}}, "url should look like"),
        ({"mqtt": {"url": "mqtt://me:hunter2@broker:port"}}, "url should look like"),
        ({"mqtt": {"url": "mqtt://me:12/hunter2@broker"}}, "url should look like"),
        ({"mqtt": {"url": "mqtt://broker", "ca_file": "ca.pem"}}, "mqtts://"),
        ({"mqtt": {"url": "mqtts://broker", "key_file": "key.pem"}}, "needs cert_file"),
        ({"mqtt": {"prefix": "a/#"}}, "mqtt.prefix"),
        ({"mqtt": {"version": "4"}}, "mqtt.version"),
        ({"mqtt": {"sources": [{"name": "main", "url": "mqtt://b"}]}}, "its own name"),
        ({"mqtt": {"pasword": "hunter2"}}, "Did you mean 'password'"),
        ({"stream": {"kafka": "kafka://me:hunter2@host"}}, "kafka should look like"),
        ({"stream": {"kafka": "host:9092", "password": "hunter2"}}, "all of sasl"),
        ({"store": {"influx": "me:hunter2@host:8086"}}, "influx should look like"),
        ({"store": {"control": "mysql://me:hunter2@host/db"}}, "should look like"),
        ({"store": {"token": "hunter2\n"}}, "line break"),
        ({"store": {"database": 'x"; DROP'}}, "store.database"),
        ({"mqtt": {"share_group": "hunter2"}}, "needs a url"),
        ({"monitoring": {"listen": "somewhere"}}, "host and a port"),
    ],
)
def test_a_wrong_setting_is_explained_without_its_secret(tmp_path, sections, words):
    with pytest.raises(InputError, match=words) as raised:
        load_settings(write_city(tmp_path, [], **sections), {})
    assert "hunter2" not in str(raised.value)


def test_secrets_may_come_from_the_environment_and_are_never_printed(tmp_path):
    folder = write_city(
        tmp_path, [], mqtt={"password": 1234, "sources": [{"name": "n", "url": "mqtt://me:hunter2@b"}]}
    )
    settings = load_settings(folder, {"ROUNDSMAN_MQTT__SOURCES__0__PASSWORD": "hunter2"})
    assert settings.mqtt.sources[0].password.get_secret_value() == "hunter2"
    assert settings.mqtt.password.get_secret_value() == "1234"
    assert "hunter2" not in repr(settings)
