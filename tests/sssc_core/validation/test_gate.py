import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_rel

from sssc_core.validation.gate import compare_errors


def errors(current, new, event=None):
    table = pd.DataFrame({"current": current, "new": new}, dtype=float)
    return table.assign(event=table.index if event is None else event)


def test_without_a_tolerance_the_verdict_is_that_of_a_paired_t_test():
    random, verdicts = np.random.default_rng(0), []
    for _ in range(60):
        current, new = random.normal(0, [[1], [1.6]], (2, 12))
        expected = ttest_rel(abs(new), abs(current), alternative="greater").pvalue < 0.05
        verdicts.append(compare_errors(errors(current, new), 0).is_clearly_worse)
        assert verdicts[-1] == expected
    assert 10 < sum(verdicts) < 50


def test_a_sure_loss_within_the_tolerance_is_let_through():
    table = errors(np.ones(50), np.linspace(1.04, 1.06, 50))
    assert not compare_errors(table, 0.1).is_clearly_worse
    assert compare_errors(table, 0.01).is_clearly_worse


def test_many_picks_of_one_event_are_no_proof():
    event = [0] * 100 + [1, 2]
    found = compare_errors(errors([1] * 102, [-3] * 100 + [1, 1], event), 0.1)
    assert (found.events, found.current, found.is_clearly_worse) == (3, 1, False)
    assert found.new == pytest.approx(5 / 3)


def test_only_errors_that_both_have_count():
    found = compare_errors(errors([1, np.nan], [np.nan, 9]), 0.1)
    assert (found.events, found.is_clearly_worse) == (0, False)
