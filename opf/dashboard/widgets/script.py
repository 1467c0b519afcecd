"""Parts of a page that run in the browser. Each is a module in assets/scripts/."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from opf.dashboard.scripts import script_address

_LOADER = """export default async (component) =>
    (await import(new URL(component.data.module, location.origin))).default(component);"""


def mount(module: str, key: str, data: dict[str, Any], **events: Callable[[Any], object]) -> None:
    """Each of `events` is called with what the module gives `setTriggerValue` by its name."""

    def listener(name: str) -> Callable[[], None]:
        def tell() -> None:
            if (value := st.session_state[key].get(name)) is not None:
                events[name](value)

        return tell

    component = st.components.v2.component("opf_script", js=_LOADER, isolate_styles=False)
    callbacks: dict[str, Any] = {f"on_{name}_change": listener(name) for name in events}
    component(key=key, data=data | {"module": script_address(f"{module}.js")}, **callbacks)
