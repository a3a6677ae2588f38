"""The dashboards' queries, with the variables that Grafana would fill in."""

import json

from tests.support.needs import ROOT

VARIABLES = {
    "$timeFilter": "time >= now() - 7d and time <= now()",
    "$__interval": "1h",
    "$__rate_interval": "1m",
    "${bin:regex}": "b1",
}


def dashboard(name):
    return json.loads((ROOT / "deploy" / "grafana" / "dashboards" / f"{name}.json").read_text())


def queries(name):
    """Each query's title, data source and text."""
    board = dashboard(name)
    for variable in board["templating"]["list"]:
        yield variable["label"], variable["datasource"]["uid"], variable["query"]
    for panel in board["panels"]:
        for target in panel["targets"]:
            text = target.get("query") or target["expr"]
            for variable, value in VARIABLES.items():
                text = text.replace(variable, value)
            yield f"{panel['title']} {target['refId']}".removesuffix(" A"), panel["datasource"]["uid"], text
