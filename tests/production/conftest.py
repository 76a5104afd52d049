import pandas as pd
import pytest

from refpoints.inference.sources import load_model


@pytest.fixture(scope="session")
def example(examples):
    return load_model(examples / "production" / "model.toml")


@pytest.fixture
def tiny():
    """Five years in memory, with other settings by keyword."""

    def build(priors=(), **settings):
        years = range(2001, 2006)
        content = {
            "model": "production",
            "catch": pd.DataFrame({"year": years, "catch": [50, 80, 0, 120, 60]}),
            "index": pd.DataFrame({"year": years, "cpue": [2.1, 1.7, None, 1.9, 1.4]}),
            "process_sd": 0.1,
            "observation_sd": 0.2,
            "priors": {
                "r": {"dist": "lognormal", "median": 0.3, "log_sd": 0.4},
                "K": {"dist": "lognormal", "median": 500, "log_sd": 0.6},
                "initial_depletion": 0.8,
                **dict(priors),
            },
        }
        return load_model(content | settings)

    return build
