import pandas as pd
import pytest


@pytest.fixture(scope="session")
def real(reference_data):
    return reference_data / "fishery-records"


@pytest.fixture(scope="session")
def theirs(real):
    """One model's rows of a table of reference fits."""
    return lambda file, model: pd.read_csv(real / f"{file}.csv").query("model == @model")


@pytest.fixture(scope="session")
def figure(theirs):
    return lambda model, quantity: theirs("fits", model).set_index("quantity")["value"][quantity]
