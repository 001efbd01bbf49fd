"""What the files under deploy/ say, for tests that run their very commands and settings."""

import json
import re
from pathlib import Path

import yaml

DEPLOY = Path(__file__).parents[2] / "deploy"
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
KUBERNETES = {
    manifest["kind"]: manifest
    for manifest in yaml.safe_load_all((DEPLOY / "kubernetes/riffle.yaml").read_text())
}
(CONTAINER,) = KUBERNETES["Deployment"]["spec"]["template"]["spec"]["containers"]
IMAGE_VARIABLES = dict(re.findall(r"(RIFFLE_\w+)=(\S+)", (DEPLOY / "Dockerfile").read_text()))
RULES = [
    rule
    for group in yaml.safe_load((DEPLOY / "prometheus/rules.yml").read_text())["groups"]
    for rule in group["rules"]
]
PANEL_QUERIES = [
    target["expr"].replace("$stream", ".*").replace("$__rate_interval", "1m")
    for panel in json.loads((DEPLOY / "grafana/dashboards/riffle.json").read_text())["panels"]
    for target in panel.get("targets", ())
]
