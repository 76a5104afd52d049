import numpy as np
import pytest
from scipy.signal import lfilter

from refpoints.inference import convergence


def chains(correlation, shift=0.0, scale=1.0):
    draws = lfilter([1], [1, -correlation], np.random.default_rng(2).standard_normal((4, 1001)))
    draws[0] = draws[0] * scale + shift
    return draws


@pytest.mark.parametrize(
    "draws",
    [
        *(chains(correlation) for correlation in (0, 0.9, -0.4, -0.95)),
        chains(0.5, shift=1),
        chains(0, scale=3).round(),
        chains(0.3)[:, :21],
        chains(0.99)[:2, :20],
    ],
)
def test_figures_match_arviz(draws):
    peer = pytest.importorskip("arviz_stats.base").array_stats
    assert convergence.rhat(draws) == pytest.approx(peer.rhat(draws), rel=1e-9)
    assert convergence.bulk_ess(draws) == pytest.approx(peer.ess(draws, method="bulk"), rel=1e-9)
    assert convergence.tail_ess(draws) == pytest.approx(peer.ess(draws, method="tail", prob=(0.05, 0.95)), rel=1e-9)
    assert convergence.mean_ess(draws) == pytest.approx(peer.ess(draws, method="mean"), rel=1e-9)


def test_chains_that_never_move_agree_only_in_one_place():
    assert convergence.rhat(np.ones((2, 10))) == 1
    assert convergence.rhat(np.repeat([[1.0], [2.0]], 10, axis=1)) == np.inf


@pytest.mark.parametrize(("shift", "separated"), [(0, False), (0.8, False), (1.3, True), (-5, True)])
def test_chains_are_separated_by_more_than_their_own_spread(shift, separated):
    assert (convergence.separated_chains(chains(0, shift)) is not None) == separated
    assert (convergence.separated_chains(chains(0, shift)[:2]) is not None) == separated
    assert convergence.separated_chains(chains(0, shift)[:1]) is None


def test_ess_of_an_autoregression_is_its_closed_form():
    assert convergence.bulk_ess(chains(0.6)) == pytest.approx(4000 * 0.4 / 1.6, rel=0.15)


def test_the_table_judges_the_last_year_and_skips_constants():
    series = np.stack([chains(0), chains(0, shift=3)], axis=-1)
    table = convergence.convergence_table({"B": series, "K": np.ones((4, 1001)), "F_crash": np.full((4, 1001), np.nan)})
    assert table["quantity"].tolist() == ["B"]
    assert table["rhat"][0] > 1.3


def test_the_table_keeps_a_slight_spread_and_ranks_a_missing_point_highest():
    draws = chains(0.5)
    lacking = np.where(draws > 2, np.nan, draws)
    table = convergence.convergence_table({"K": 1e6 + draws, "catch": 1e6 + 1e-6 * draws, "F_crash": lacking})
    assert table["quantity"].tolist() == ["K", "F_crash"]
    assert table["bulk_ess"].tolist() == pytest.approx([convergence.bulk_ess(draws)] * 2, rel=0.02)
