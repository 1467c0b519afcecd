"""A platform that has no wheels is refused with a reason."""

import pytest
from packaging.tags import cpython_tags, mac_platforms

import hatch_build


@pytest.mark.parametrize(
    ("abi", "platforms", "works"),
    [
        ("cp314", ["win_amd64"], True),
        ("cp314", list(mac_platforms((15, 0), "x86_64")), True),
        ("cp314", list(mac_platforms((26, 0), "arm64")), True),
        ("cp314", list(mac_platforms((11, 0), "arm64")), False),
        ("cp314", ["win_arm64"], False),
        ("cp314", ["win32"], False),
        ("cp314", ["musllinux_1_2_x86_64"], False),
        ("cp314t", ["win_amd64"], False),
    ],
)
def test_which_platforms_have_wheels(abi, platforms, works):
    assert hatch_build.has_wheels(cpython_tags((3, 14), [abi], platforms)) == works


def test_the_refusal_says_what_to_do_and_can_be_overruled(monkeypatch):
    monkeypatch.setattr(hatch_build, "sys_tags", lambda: cpython_tags(platforms=["win_arm64"]))
    check = hatch_build.PlatformCheck(".", {})
    with pytest.raises(SystemExit, match="install the Python for x86-64"):
        check.update({"requires-python": ">=3.11"})
    monkeypatch.setenv("OPF_COMPILE", "1")
    check.update({"requires-python": ">=3.11"})


def test_an_old_python_is_refused():
    with pytest.raises(SystemExit, match="needs Python >=4, and this is 3"):
        hatch_build.PlatformCheck(".", {}).update({"requires-python": ">=4"})
