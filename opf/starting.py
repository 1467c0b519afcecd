"""Most of a short command's time goes to imports. These make them quicker."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def quick_imports() -> Iterator[None]:
    """Imports make many objects and free few, so searching them for garbage is wasted."""
    was_on, was_frozen = gc.isenabled(), gc.get_freeze_count()
    gc.disable()
    try:
        _keep_pyomo_from_importing_all_of_scipy()
        yield
    finally:
        if not was_frozen:  # there and back counts them as old, without a search
            gc.freeze()
            gc.unfreeze()
        if was_on:
            gc.enable()


def _keep_pyomo_from_importing_all_of_scipy() -> None:
    """It would as soon as SciPy is imported. Now it waits until it uses SciPy itself."""
    from pyomo.common import dependencies

    with suppress(AttributeError):  # a later Pyomo may work otherwise, which costs only time
        dependencies.DeferredImportCallbackFinder._callbacks.pop("scipy", None)
