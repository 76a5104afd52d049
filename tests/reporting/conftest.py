import pytest

import species


@pytest.fixture(scope="package")
def report_folder(tmp_path_factory):
    """The main report. Tests that write in it work on a copy."""
    folder = tmp_path_factory.mktemp("report")
    species.report("OCS", folder, current_f=0.1, draws=200)
    return folder
