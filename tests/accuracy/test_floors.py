"""The scores on public data may not fall. docs/accuracy.md says what each one measures."""

import re
import sys
from functools import partial

import pytest
from harness import EDITQ, SHARED, defaults, needs_shared, run

pytestmark = needs_shared
sys.path.insert(0, str(SHARED / "tools"))


@pytest.fixture(scope="module")
def faults():
    import score_faults

    return score_faults


def test_faults_that_staff_marked(faults):
    score = faults.score_stations(faults.load("stations", "networks"), faults.editq(EDITQ))
    assert score["f1"] >= 0.45
    assert score["alarms"] <= 8
    assert score["worst_alarms"] <= 20


def test_a_short_review_of_the_audit(faults):
    stations = faults.load("stations", "networks")
    assert faults.score_review(stations, faults.editq(EDITQ), faults.audit(EDITQ))["f1"] >= 0.7


def test_planted_faults(faults):
    assert faults.score_planted(faults.load("series"), faults.editq(EDITQ))["caught"] >= 0.95


def test_good_data_is_left_alone(faults):
    score = faults.score_clean(faults.load("clean"), faults.editq(EDITQ))
    assert score["fails"] <= 0.5
    assert score["alarms"] <= 4
    assert score["worst"] <= 5
    assert (score["total"], score["total_x"]) == pytest.approx((1, 1), abs=1e-9)


def test_planted_spikes(faults):
    import score_spikes

    score = score_spikes.score(faults.load("series"), partial(score_spikes.run_editq, EDITQ))
    assert score["editq"] >= 0.82


def test_a_stations_lasting_faults_owe_nothing_to_the_spike_window(tmp_path):
    (path,) = SHARED.glob("data/stations/estuary-*")

    def lasting(settings):
        out = run("filter", path, *defaults(tmp_path, settings)).out
        return [re.findall("stuck|offset|noise|code", line) for line in out.splitlines()]

    assert lasting("hop = 4") == lasting("window = 101") == lasting("")
