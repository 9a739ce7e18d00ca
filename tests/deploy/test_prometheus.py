import re
import subprocess

import yaml

from tests.support.project import ROOT, require_program

FOLDER = ROOT / "deploy" / "prometheus"
RULES = [rule for rule in yaml.safe_load((FOLDER / "rules.yml").read_text())["groups"][0]["rules"] if "alert" in rule]


def promtool(*arguments):
    result = subprocess.run([require_program("promtool"), *arguments], cwd=FOLDER, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_promtool_accepts_the_configuration_and_the_rules():
    promtool("check", "config", "prometheus.yml")


def test_the_rules_pass_their_unit_tests():
    promtool("test", "rules", "rules_test.yml")


def test_each_rule_is_tested_both_firing_and_quiet():
    tests = yaml.safe_load((FOLDER / "rules_test.yml").read_text())["tests"]
    tested = {(case["alertname"], bool(case["exp_alerts"])) for test in tests for case in test["alert_rule_test"]}

    assert tested == {(rule["alert"], firing) for rule in RULES for firing in (True, False)}


def test_each_rule_links_to_its_own_runbook_entry():
    entries = re.findall(r"^## (\w+)$", (ROOT / "docs" / "runbook.md").read_text(), re.MULTILINE)

    assert entries == [rule["alert"] for rule in RULES]
    assert [rule["annotations"]["runbook"] for rule in RULES] == [f"docs/runbook.md#{name.lower()}" for name in entries]
