from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from shape_estimation import InputError
from shape_estimation.model.polygon import edge_lengths, inner_angles, signed_area
from shape_estimation.model.settings import declared
from shape_estimation.simulation.fleet import simulate
from shape_estimation.simulation.options import (
    Fleet,
    Header,
    PlacedOutline,
    ScenarioOverrides,
    SensorModel,
)
from shape_estimation.simulation.scenario import load_scenario, shipped_scenarios

CLEAN = """\
description: Café
seed: 10
target:
  vertices: [[0, 0], [4, 0], [0, 3]]
fleet:
  vehicles: 1000
sensors:
  mount_deg: -90
  max_range: 12.5
  noise: 0.003
"""
TARGET = "target: {radius: 1}\n"


def load(tmp_path, content):
    path = tmp_path / "scene.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_scenario(path)


def is_room(name):
    return "robots:" in shipped_scenarios()[name].read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [each for each in shipped_scenarios() if not is_room(each)])
def test_every_shipped_scenario_drives_and_sees_its_target(name):
    scenario = load_scenario(name, ScenarioOverrides(vehicles=10))
    assert scenario.name == name
    assert scenario.description
    assert sum(drive.reports.echoes.sum() for drive in simulate(scenario)) > 100


@pytest.mark.parametrize(
    ("name", "lengths"),
    [
        ("triangle", [25, 25 * 3**0.5, 50]),
        ("building", [5, 5, 20, 20, 15 * 2**0.5]),
        ("car", [3, 5, *[4 * 2**0.5] * 4, 901**0.5, 901**0.5]),
        ("round_car", [3, 5, 901**0.5, 901**0.5]),
    ],
)
def test_the_papers_scenarios_have_its_targets_and_conditions(name, lengths):
    scenario = load_scenario(name)
    straight = sorted(length for length in edge_lengths(scenario.target) if length > 1)
    assert straight == pytest.approx(lengths, abs=1e-3 if name == "round_car" else 1e-12)
    assert scenario.sensors == (SensorModel(fov_deg=180, max_range=100, rate=10),)
    assert replace(scenario.fleet, vehicles=1) == Fleet(1, arena_radius=100, speed=1)


def test_the_shipped_footprint_is_concave_and_to_scale():
    target = load_scenario("footprint").target
    assert signed_area(target) == pytest.approx(36 * 12 + 13 * 12, rel=1e-4)
    assert np.sum(inner_angles(target) > np.pi) == 2


def test_the_frozen_sample_of_format_1_still_reads():
    scenario = load_scenario(Path(__file__).parent / "samples" / "scenario_format_1.yaml")
    assert (scenario.seed, scenario.description) == (7, "Every setting of format 1.")
    assert scenario.fleet == Fleet(
        vehicles=3,
        arena_radius=10,
        clearance=0.5,
        speed=2,
        speed_spread=0.1,
        speed_variation=0.2,
        speedometer_error=0.01,
        stopping=0.3,
        stop_duration=4,
        turning=0.4,
    )
    sonar = SensorModel(
        share=3,
        fov_deg=60,
        mount_deg=-90,
        min_range=0.2,
        max_range=20,
        rate=5,
        jitter=0.1,
        noise=0.02,
        noise_spread=0.5,
        resolution=0.01,
        lost_reports=0.05,
        wild_echoes=0.03,
    )
    assert scenario.sensors == (sonar, SensorModel(max_range=30))
    areas = [33 - (1 - np.pi / 4), np.pi * 1.5**2, 4.4528 * 2.2115]
    assert [signed_area(each) for each in scenario.objects] == pytest.approx(areas, rel=1e-3)
    np.testing.assert_allclose(
        [each.mean(axis=0) for each in scenario.others], [(12, -4), (-15, 2)]
    )


def test_a_geojson_file_alone_is_a_scenario_with_default_settings():
    scenario = load_scenario(Path(__file__).parent / "samples" / "shed.geojson")
    assert (scenario.name, scenario.fleet) == ("shed", Fleet())
    assert edge_lengths(scenario.target) == pytest.approx([4.4528, 2.2115] * 2, abs=1e-4)


def test_overrides_win_and_seed_zero_counts_as_given(tmp_path):
    assert load(tmp_path, CLEAN).seed == 10
    scenario = load_scenario(tmp_path / "scene.yaml", ScenarioOverrides(vehicles=3, seed=0))
    assert (scenario.fleet.vehicles, scenario.seed) == (3, 0)


VARIANTS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no-break spaces": CLEAN.replace("  ", "\u00a0\u00a0"),
    "tabs": CLEAN.replace("  ", "\t").replace(": ", ":\t").replace("\n", "\t\n"),
    "copied from Markdown": f"```yaml\n{CLEAN}```\n",
    "upper case": CLEAN.upper(),
    "spaces and hyphens in keys": CLEAN.replace("max_range", "Max Range").replace("t_deg", "t-deg"),
    "decimal commas": CLEAN.replace("12.5", "12,5").replace("0.003", "0,003"),
    "exponents": CLEAN.replace("0.003", "3e-3").replace("1000", "1E3"),
    "quoted numbers": CLEAN.replace("12.5", '"12.5"').replace("1000", "' 1000 '"),
    "a leading zero is not octal": CLEAN.replace("seed: 10", "seed: 010"),
    "a typeset minus": CLEAN.replace("-90", "\u221290"),
    "document markers": f"---\n{CLEAN}...\n---\n",
    "empty values": CLEAN + "  rate:\nothers:\nformat: ~\n",
    "a list of one sensor": CLEAN.replace("sensors:\n", "sensors:\n-\n"),
    "json": '{"seed": 10, "target": {"vertices": [[0,0],[4,0],[0,3]]},\n'
    '\t"fleet": {"vehicles": 1000},'
    '"sensors": [{"mount_deg": -90, "max_range": 12.5, "noise": 0.003}]}',
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_scenario_reads_alike_however_it_was_saved(tmp_path, variant):
    scenario = load(tmp_path, VARIANTS[variant])
    assert (scenario.seed, scenario.fleet) == (10, Fleet(vehicles=1000))
    assert scenario.sensors == (SensorModel(mount_deg=-90, max_range=12.5, noise=0.003),)
    assert edge_lengths(scenario.target) == pytest.approx([4, 5, 3])


def test_merged_settings_yield_to_a_sensors_own(tmp_path):
    text = TARGET + "sensors:\n- &a {noise: 0.1, rate: 5}\n- {rate: 7, <<: *a}\n"
    assert load(tmp_path, text).sensors[1] == SensorModel(noise=0.1, rate=7)


LAUGHS = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
MISTAKES = [
    (
        TARGET + "fleet:\n  vehicels: 3",
        "line 3: unknown fleet setting 'vehicels': did you mean vehicles? Allowed: vehicles, ",
    ),
    (TARGET + "sensor: {}", "line 2: unknown setting 'sensor': did you mean sensors?"),
    (
        TARGET + "sensors: {fov_deg: 400}",
        "line 2: sensors.fov_deg must be a number at least 0 and at most 360 (deg), not '400'",
    ),
    (TARGET + "sensors: {noise: 3 cm}", "sensors.noise must be a number at least 0"),
    (TARGET + "sensors: {noise: .nan}", "sensors.noise must be a number"),
    (TARGET + "sensors: {noise: 1e999}", "sensors.noise must be a number"),
    (TARGET + "sensors: {noise: [1]}", "not a list"),
    (TARGET + "sensors: {noise: 0,03}", "unknown sensors setting '03'"),
    (TARGET + "sensors: {min_range: 5, max_range: 4}", "line 2: min_range (5 m) must be below"),
    (TARGET + "fleet: {vehicles: 2.5}", "fleet.vehicles must be a whole number"),
    (TARGET + "fleet: {vehicles: yes}", "fleet.vehicles must be a whole number"),
    (
        TARGET + "fleet:\n  vehicles: 1,000",
        "line 3: fleet.vehicles is 1,000, which is ambiguous: write 1000 or 1",
    ),
    (TARGET + "fleet:\n  vehicles: 2.000", "ambiguous: write 2000 or 2"),
    (TARGET + "fleet: 20", "fleet must hold `name: value` settings, not '20'"),
    (TARGET + "seed: 1\nseed: 2", "line 3: 'seed' is given twice"),
    (TARGET + "seed: 1\nSeed: 2", "line 3: 'seed' is given twice"),
    (TARGET + "---\n" + TARGET, "line 3: a second document"),
    (TARGET + "format: 2\nnovelty: 1", "format 2 needs a newer version"),
    (TARGET + "others: [{radius: 1, x: east}]", "others.x must be a number"),
    ("", "needs a target"),
    ("target: {radius: 1, x: 3}", "unknown target setting 'x'"),
    ("target: {corner_radius: 1}", "exactly one of vertices, radius and geojson"),
    ("target: {radius: 1, geojson: a.json}", "exactly one of vertices, radius and geojson"),
    ("target: {geojson: gone.json}", "gone.json: No such file"),
    (
        "target:\n  vertices:\n  - [0, 0]\n  - [2,5, 0]",
        "line 4: target.vertices must be a list of [x, y] pairs",
    ),
    ("target: {vertices: [[0, 0], [1, ~], [0, 1]]}", "each of target.vertices must be a number"),
    ("target: {vertices: []}", "at least 3 different vertices"),
    ("target: {vertices: [[0, 0], [2, 2], [2, 0], [0, 3]]}", "line 1: target: the outline crosses"),
    ("target: [1, 2\nseed: 3", "line 2: not YAML"),
    ("target: &t {radius: *t}", "no anchor &t is complete here"),
    ("[1]: 2", "a key must be a name"),
    ("vehicle,time,range,speed\nv0,0,1,1", "a scenario must hold `name: value` settings"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ("[" * 50_000, "nested deeper than 32 levels"),
    (LAUGHS, "more than the limit of 100,000 values"),
    ("#" * 300_000, "larger than the limit of 256 KiB"),
]


@pytest.mark.parametrize(
    ("content", "message"), MISTAKES, ids=[message[:40] for _, message in MISTAKES]
)
def test_a_mistake_gets_one_line_with_its_place_and_cause(tmp_path, content, message):
    with pytest.raises(InputError) as refusal:
        load(tmp_path, content)
    assert str(refusal.value).startswith(str(tmp_path / "scene.yaml"))
    assert message in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_an_unknown_name_lists_the_shipped_ones():
    with pytest.raises(
        InputError, match=r"'triangel' is neither a file nor .*building, car, .*triangle"
    ):
        load_scenario("triangel")


def test_the_manual_lists_every_setting_and_shipped_scenario():
    page = (Path(__file__).parents[2] / "docs" / "scenarios.md").read_text(encoding="utf-8")
    groups = (Header, PlacedOutline, Fleet, SensorModel)
    names = [each.name for group in groups for each in declared(group)] + [*shipped_scenarios()]
    assert [name for name in names if f"`{name}`" not in page] == []
