"""Where the package's own config and launch files are, in every kind of install."""

from __future__ import annotations

from pathlib import Path

from shape_estimation.model.errors import InputError


def shipped(relative: str) -> Path:
    """The file or folder that is `relative` to the root of a checkout, such as "config/scenarios".

    pip and colcon both put these under `share/` in the prefix that holds the code, so no
    environment variable is needed. An editable install has no `share/` and uses the checkout.
    """
    package = Path(__file__).resolve().parents[1]
    roots = [prefix / "share" / package.name for prefix in package.parents]
    if (package.parent / "package.xml").exists():
        roots.insert(0, package.parent)
    for root in roots:
        if (root / relative).exists():
            return root / relative
    raise InputError(f"{relative} is missing from this install of {package.name}; reinstall it")


def config_path(node: str, name: str) -> Path:
    """The user's parameter file of that name, or else the one that is shipped for the node."""
    examples = {path.stem: path for path in shipped(f"config/{node}").glob("*.yaml")}
    path = Path(name).expanduser()
    if path.is_file():
        return path.resolve()
    if name in examples:
        return examples[name]
    raise InputError(f"config {name!r} is neither a file nor one of {', '.join(sorted(examples))}")
