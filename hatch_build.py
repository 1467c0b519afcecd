"""Refuses an install that would end in a compiler error. pip runs it before it fetches the rest."""

from __future__ import annotations  # an old Python must get as far as its refusal

import os
import sys
import sysconfig
from collections.abc import Iterable
from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface
from packaging.specifiers import SpecifierSet
from packaging.tags import Tag, sys_tags

# The oldest systems for which every dependency has a wheel. .ci/check-wheels tries the same.
_PLATFORMS = (
    "manylinux_2_28_x86_64",
    "manylinux_2_28_aarch64",
    "win_amd64",
    "macosx_12_0_x86_64",
    "macosx_12_0_arm64",
)
_REFUSAL = """
OPF Planner cannot be installed with Python {version} on {system}:
some packages that it needs have no ready-made build for it.

It needs the usual 64-bit Python, not PyPy or a free-threaded one, on one of these:
  - Windows. On an ARM computer, install the Python for x86-64 ("64-bit"), not that for ARM64.
  - macOS 12 or later.
  - Linux on x86-64 or ARM, with glibc 2.28 or later. Alpine has no glibc.

To compile those packages yourself, with C++ and Rust, set OPF_COMPILE=1 and install again.
"""


def has_wheels(tags: Iterable[Tag]) -> bool:
    """PyPy and free-threaded Python do not take wheels for the stable ABI, abi3."""
    return any(tag.abi == "abi3" and tag.platform in _PLATFORMS for tag in tags)


class PlatformCheck(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        version, system = sysconfig.get_python_version(), sysconfig.get_platform()
        # pip would report a dependency that it cannot find, and not the reason.
        if version not in SpecifierSet(needed := metadata["requires-python"]):
            sys.exit(f"OPF Planner needs Python {needed}, and this is {version}.")
        if not has_wheels(sys_tags()) and not os.environ.get("OPF_COMPILE"):
            sys.exit(_REFUSAL.format(version=version, system=system))
