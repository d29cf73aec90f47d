import pytest
from hypothesis import HealthCheck, settings

from strandline.scan.machine import simd_path

# Both profiles derive from Hypothesis's own "default", and so do not depend on whether it has
# loaded its "ci" profile. `--hypothesis-profile` takes effect after this module is imported.
settings.register_profile(
    "default",
    settings.get_profile("default"),
    max_examples=20,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile(
    "thorough",
    settings.get_profile("default"),
    max_examples=400,
    derandomize=False,
    print_blob=True,
)
settings.load_profile("default")


@pytest.fixture(params=sorted({simd_path(), "portable"}))
def simd(request, monkeypatch):
    """Runs the test on every SIMD path that this CPU has."""
    monkeypatch.setenv("STRANDLINE_SIMD", request.param)
