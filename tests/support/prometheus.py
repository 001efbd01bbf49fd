"""A real Prometheus that scrapes some workers, and evaluates the shipped rules."""

import json
import re
import subprocess
from contextlib import contextmanager
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import yaml

from tests.support.deploy import DEPLOY
from tests.support.needs import program
from tests.support.waiting import eventually, free_port


@contextmanager
def prometheus(folder, ports, *, waits=True):
    """Gives a function from a query to its series, as pairs of labels and value.

    Unless it `waits`, an alert fires as soon as its condition holds.
    """
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    config["global"] = {"scrape_interval": "2s", "evaluation_interval": "2s"}
    for name in config["rule_files"]:
        rules = (DEPLOY / "prometheus" / name).read_text()
        (folder / name).write_text(rules if waits else re.sub(r"for: \w+", "for: 0s", rules))
    (job,) = config["scrape_configs"]
    del job["dns_sd_configs"]
    job["static_configs"] = [{"targets": [f"127.0.0.1:{port}" for port in ports]}]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    address, http = f"127.0.0.1:{free_port()}", build_opener(ProxyHandler({}))

    def query(expression):
        with http.open(
            f"http://{address}/api/v1/query?{urlencode({'query': expression})}"
        ) as reply:
            return [(s["metric"], float(s["value"][1])) for s in json.load(reply)["data"]["result"]]

    def answers():
        assert server.poll() is None, "Prometheus ended"
        try:
            return query("vector(1)")
        except OSError:
            return False

    command = [program("prometheus", "apt install prometheus"), "--log.level=warn"]
    command += ["--config.file=prometheus.yml", "--storage.tsdb.path=series"]
    with subprocess.Popen([*command, f"--web.listen-address={address}"], cwd=folder) as server:
        try:
            eventually(answers, "Prometheus to start")
            yield query
        finally:
            server.kill()
