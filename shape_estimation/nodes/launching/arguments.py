"""Which launch arguments are meant for one of our launch files. It needs launch_ros.

Launch keeps one table of arguments. What an include is given stays in it, and so reaches every
later include, just like an argument of the parent's own.
"""

from __future__ import annotations

import contextlib
import inspect
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from launch.actions import IncludeLaunchDescription
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from shape_estimation.ingest.options import ReadingOptions
from shape_estimation.model.settings import Setting, declared
from shape_estimation.nodes.launching.plan import parameters_in
from shape_estimation.nodes.reporter.options import ReporterOptions

# In the table: what earlier includes of ours were given. It ends with a group's scope, as they do.
_GIVEN_EARLIER = "shape_estimation.given_earlier"
_REPORTER_SEEN = "shape_estimation_reporter_seen"
_SHARED = {"use_sim_time"}  # Nodes on different clocks cannot work together.
_OF_SENSOR = {each.name for each in declared(ReadingOptions)}
_OF_REPORTER = {each.name for each in declared(ReporterOptions)}
# By node, the parameters that a run's plan depends on or would choose itself.
_PLANNED = {
    "fleet": ("scenario", "vehicles", "seed"),
    "shape_estimation": ("arena_radius", "max_passes", "output_frame", "view_size"),
}


def take_arguments(context: Any, settings: Sequence[Setting]) -> dict[str, Any]:
    """The checked values of the settings that are set for the launch file now being included."""
    table, names = context.launch_configurations, {each.name for each in settings}
    passed, earlier = _passed_to_include(context), table.get(_GIVEN_EARLIER, {})
    table[_GIVEN_EARLIER] = earlier | {name: table[name] for name in passed - _SHARED}
    inherited = {name for name in (names & set(table)) - passed if table[name] != earlier.get(name)}
    if names >= _OF_REPORTER:
        context.extend_globals({_REPORTER_SEEN: True})
    elif names >= _OF_SENSOR and inherited & _OF_SENSOR and _has_reporter(context):
        inherited -= _OF_SENSOR  # A reporter has applied them to all that it sends.
    texts = {name: table[name] for name in inherited | (passed & names) if table[name]}
    if "params_file" in texts:
        texts["params_file"] = str(Path(texts["params_file"]).expanduser().absolute())
        texts = _planned_in(Path(texts["params_file"]), _namespace(table, texts)) | texts
    return {each.name: _parse(each, texts[each.name]) for each in settings if each.name in texts}


def _passed_to_include(context: Any) -> set[str]:
    """Launch does not tell a file which action includes it, but that action is visiting us now."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        for value in frame.f_locals.values():
            if isinstance(value, IncludeLaunchDescription):
                return {_text(context, name) for name, _ in value.launch_arguments}
    return set()


def _text(context: Any, substitutions: Iterable[Any]) -> str:
    return str(perform_substitutions(context, normalize_to_list_of_substitutions(substitutions)))


def _has_reporter(context: Any) -> bool:
    """Whether one was included before, or the whole launch's description shows one to come."""
    known = context.get_locals_as_dict()
    if _REPORTER_SEEN in known:
        return True
    whole = getattr(known.get("event"), "launch_description", None)
    return whole is not None and {a.name for a in whole.get_launch_arguments()} >= _OF_REPORTER


def _namespace(table: dict[str, Any], texts: dict[str, str]) -> str:
    """The argument, below any namespace that the parent pushed. The root is empty."""
    own = texts.get("namespace", "")
    whole = own if own.startswith("/") else f"{table.get('ros_namespace', '')}/{own}"
    return "".join(f"/{part}" for part in whole.split("/") if part)


def _planned_in(path: Path, namespace: str) -> dict[str, str]:
    texts = {}
    for node, names in _PLANNED.items():
        values = parameters_in(path, f"{namespace}/{node}")
        texts.update({name: values[name] for name in names if name in values})
    return texts


def _parse(setting: Setting, text: str) -> Any:
    value: Any = text
    if setting.kind is bool:
        value = {"true": True, "false": False, "1": True, "0": False}.get(text.lower(), text)
    else:
        with contextlib.suppress(ValueError):
            value = setting.kind(text)
    return setting.check(value)
