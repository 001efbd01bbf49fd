import subprocess

import pytest
import yaml

from tests.support.deploy import DEPLOY, RULES
from tests.support.needs import program

ALERTS = [rule["alert"] for rule in RULES if "alert" in rule]


@pytest.mark.parametrize("check", ["check config prometheus.yml", "test rules rules_test.yml"])
def test_promtool_passes(check):
    command = [program("promtool", "apt install prometheus"), *check.split()]
    done = subprocess.run(command, cwd=DEPLOY / "prometheus", capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_every_alert_has_a_firing_case_a_quiet_case_and_an_answer_in_the_manual():
    tests = yaml.safe_load((DEPLOY / "prometheus/rules_test.yml").read_text())["tests"]
    cases = [case for test in tests for case in test.get("alert_rule_test", ())]
    covered = {(case["alertname"], bool(case["exp_alerts"])) for case in cases}
    assert covered == {(alert, fires) for alert in ALERTS for fires in (True, False)}
    manual = (DEPLOY.parent / "docs/operations.md").read_text()
    assert [alert for alert in ALERTS if f"`{alert}`" not in manual] == []
