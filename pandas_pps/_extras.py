"""Optional dependencies, imported when first needed."""

import importlib
from types import ModuleType


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}, which comes with the extra "
            f"pandas-pps[{extra}]. In a clone of the project, run: pip install '.[{extra}]'"
        ) from error
