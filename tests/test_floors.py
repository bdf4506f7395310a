"""`make floors` tests the lowest versions. This keeps out those that it has found to fail."""

import pytest

from tests.floors import pins


@pytest.mark.parametrize(
    ("name", "broken"),
    [("filelock", (3, 13, 99)), ("typer", (0, 17, 4)), ("numpy", (2, 0, 1)), ("vrplib", (2, 0, 1))],
)
def test_no_version_that_is_known_to_fail_is_allowed(name, broken):
    assert tuple(map(int, pins("dask")[name].split("."))) > broken
