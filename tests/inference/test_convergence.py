import numpy as np
import pytest
from scipy.signal import lfilter

from refpoints.inference import convergence


def chains(correlation, shift=0.0, scale=1.0):
    draws = lfilter([1], [1, -correlation], np.random.default_rng(2).standard_normal((4, 1001)))
    draws[0] = draws[0] * scale + shift
    return draws


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize(
    "draws", [chains(0), chains(0.9), chains(-0.4), chains(0.5, shift=1), chains(0, scale=3).round()]
)
def test_figures_match_arviz(draws):
    arviz = pytest.importorskip("arviz")
    assert convergence.rhat(draws) == pytest.approx(float(arviz.rhat(draws)), abs=1e-6)
    assert convergence.bulk_ess(draws) == pytest.approx(float(arviz.ess(draws, method="bulk")), rel=1e-3)
    assert convergence.tail_ess(draws) == pytest.approx(float(arviz.ess(draws, method="tail")), rel=1e-3)


def test_ess_of_an_autoregression_is_its_closed_form():
    assert convergence.bulk_ess(chains(0.6)) == pytest.approx(4000 * 0.4 / 1.6, rel=0.15)


def test_the_table_judges_the_last_year_and_skips_constants():
    series = np.stack([chains(0), chains(0, shift=3)], axis=-1)
    table = convergence.convergence_table({"B": series, "K": np.ones((4, 1001)), "F_crash": np.full((4, 1001), np.nan)})
    assert table["quantity"].tolist() == ["B"]
    assert table["rhat"][0] > 1.3
