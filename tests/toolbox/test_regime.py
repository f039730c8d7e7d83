import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import approx_fprime

from advisor.physics.regime import REGIMES, regime_of, turian_yuan_regime
from advisor.toolbox import Flow, RegimeClassifier, Slurry, flow_regime, train_regime_classifier
from advisor.toolbox.regime.network import ACTIVATIONS, Architecture, squared_error
from advisor.toolbox.regime.rule import regime_name
from advisor.toolbox.regime.training import SUSPENDED, drawn_flows
from tests.support.toolbox import EXAMPLES, REFERENCE, answer, printed, refusal, table_file

PAPER = REFERENCE["lahiri_ghanta_2010"]
TRAINING = PAPER["synthetic_training"]
WORKED = "regime --diameter-m 0.6 --d50-mm 0.3 --concentration 0.2 --velocity-m-s"
FORMAT_1 = Path(__file__).with_name("classifier-format-1.json")


def agreement_with_the_rule(classifier):
    fresh = drawn_flows(TRAINING["test"], seed=1000)
    by_rule = [regime_name(flow) in SUSPENDED for flow in fresh]
    return np.mean(np.equal(classifier.suspended(fresh), by_rule))


@pytest.mark.parametrize("row", PAPER["transition_table"])
def test_the_published_transition_numbers_give_the_published_regime(row):
    transitions = {(int(a), int(b)): value for (a, b), value in row["R"].items()}
    assert regime_of(transitions) == REGIMES[row["published_rule_regime"]]


@pytest.mark.parametrize("sample", PAPER["samples"])
def test_the_papers_samples(sample):
    grain_m, concentration, solids, water, viscosity, bore_m, speed = sample["inputs"].values()
    slurry = Slurry(grain_m * 1000, solids, water, viscosity / water)
    result = flow_regime(Flow(slurry, bore_m, concentration, speed, PAPER["samples_roughness"]))
    expected, tolerance = sample["recomputed"], PAPER["samples_tol_rel"]
    assert result.regime == REGIMES[expected["regime"]]
    # The reference was worked with the paper's misprinted exponent for (0, 3).
    corrected = {"03": expected["R"]["03"] * concentration ** (0.3138 - 0.3183)}
    assert result.transition_numbers == approx(expected["R"] | corrected, rel=tolerance)
    assert (
        result.water_fanning_factor,
        result.drag_coefficient,
        result.froude,
        result.fanning_factor,
    ) == approx([expected[key] for key in ("f_w", "C_D", "Fr", "f_sl")], rel=tolerance)
    assert result.warnings == ()


def test_the_worked_case_leaves_the_bed_at_3_9_and_is_suspended_at_10():
    result = answer(WORKED, "5")
    assert result["regime"] == "saltation" == turian_yuan_regime(5, 0.6, 3e-4, 0.2, 1.585)
    assert [(band["regime"], band["from_m_s"]) for band in result["bands"][1:]] == [
        ("saltation", approx(3.9, abs=0.06)),
        ("heterogeneous", approx(10, abs=0.06)),
    ]
    assert result["water_gradient"] == approx(REFERENCE["basics"]["recomputed"]["J0"], rel=0.002)
    assert "velocity of 5 m/s is outside" in result["warnings"][0]


@pytest.mark.parametrize(("velocity_m_s", "concentration"), [(0, 0.2), (5, 0), (np.nan, 0.2)])
def test_water_and_a_line_at_rest_have_no_regime(velocity_m_s, concentration):
    with pytest.raises(ValueError, match="above zero"):
        turian_yuan_regime(velocity_m_s, 0.6, 3e-4, concentration, 1.585)


@pytest.mark.parametrize("activation", ACTIVATIONS)
def test_the_networks_gradient_is_that_of_its_error(activation):
    random, architecture = np.random.default_rng(0), Architecture(3, activation, activation)
    case = (architecture, random.uniform(-1, 1, (20, 7)), random.choice([-1.0, 1.0], 20))
    weights = random.uniform(-0.5, 0.5, architecture.weight_count(7))
    by_differences = approx_fprime(weights, lambda each: squared_error(each, *case)[0])
    assert squared_error(weights, *case)[1] == approx(by_differences, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_seven_logistic_nodes_learn_the_rule(seed):
    result = train_regime_classifier(drawn_flows(800, seed), nodes=7, seed=seed)
    assert (result.training_rows, result.validation_rows) == (600, 200)
    assert agreement_with_the_rule(result.classifier) >= TRAINING["accept_agreement_min"]
    assert result.commonest_label_accuracy < 0.9


def test_evolution_learns_the_rule_and_says_that_it_only_imitates(tmp_path):
    result = answer("regime train --out", tmp_path / "net.json")
    assert 15 <= result["architectures_tried"] < 165
    assert "cannot be more accurate" in result["warnings"][0]
    classifier = RegimeClassifier.load(tmp_path / "net.json")
    assert classifier.imitates_rule
    assert agreement_with_the_rule(classifier) >= TRAINING["accept_agreement_min"]


def test_observations_teach_it_what_the_rule_does_not_know(tmp_path):
    result = answer("regime train", EXAMPLES / "regimes.csv", "--out", tmp_path / "net.json")
    assert result["validation_accuracy"] > 0.9 > 0.7 > result["rule_accuracy"]
    fast, slow = (answer(WORKED, v, "--classifier", tmp_path / "net.json") for v in ("7", "3"))
    assert (fast["regime"], fast["classifier_suspended"]) == ("saltation", True)
    assert slow["classifier_suspended"] is False


def test_the_seed_fixes_the_weights():
    flows = drawn_flows(100, 0)
    first, again, other = (train_regime_classifier(flows, nodes=2, seed=s) for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("labels", "told"),
    [
        (("1", "0"), "line 2: the regime '1' is unclear"),
        (("saltation", "dunes"), "line 3: the regime 'dunes' is unclear"),
        (("Sliding bed", "saltation"), "not 0 and 8"),
        (("-1", "-1"), "not 0 and 8"),
        (("2", "3"), "not 8 and 0"),
    ],
)
def test_labels_that_are_unclear_or_all_alike_are_refused(tmp_path, labels, told):
    rows = [(0.5, 0.3, 0.2, 2 + index, labels[index % 2]) for index in range(8)]
    assert told in refusal("regime train", table_file(tmp_path, "D,d50,Cv,v,Regime", rows))


def test_a_classifier_of_format_1_still_opens():
    assert "By the classifier: in suspension" in printed(WORKED, "7 --classifier", FORMAT_1)
    assert "By the classifier: over a bed" in printed(WORKED, "3 --classifier", FORMAT_1)
    assert "outside the classifier's data" in printed(WORKED, "11 --classifier", FORMAT_1)


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"format": 2}, "it has format 2"),
        ({"nodes": 19}, "19 nodes need 172 weights"),
        ({"hidden_activation": "os.system"}, "damaged at hidden_activation"),
        ({"lowest": [0] * 7}, "damaged at lowest.0"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_and_kept(tmp_path, change, told):
    path, text = tmp_path / "net.json", json.dumps(json.loads(FORMAT_1.read_text()) | change)
    path.write_text(text)
    assert told in refusal(WORKED, "5 --classifier", path)
    assert "Choose another name" in refusal("regime train --out", path)
    assert path.read_text() == text
