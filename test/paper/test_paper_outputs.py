"""The method's picture, its flags, and the command that writes its docs page."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from paper_fleets import ARENA, BUILDING, passes_by, vote

from shape_estimation.cli.main import main
from shape_estimation.io.csv.writer import write_log
from shape_estimation.views.plots.paper import paper_figure


def texts(axes):
    return [text.get_text() for text in axes.texts]


def test_the_picture_shows_both_votes_the_table_and_the_outline(tmp_path):
    report = vote(passes_by(BUILDING))
    figure = paper_figure(report)
    figure.savefig(tmp_path / "votes.png")
    lengths, angles, table, outline = figure.axes
    assert [float(text.split()[0]) for text in texts(lengths)] == pytest.approx([5, 20, 21.2], 0.01)
    assert [text.split()[0] for text in texts(angles)] == ["90", "135"]
    assert texts(table) == [f"{ratio:.2f}" for row in report.paper["pairs"] for ratio in row]
    assert "complete" in outline.get_title(loc="left").lower()


def test_the_picture_of_nothing_says_why(tmp_path):
    figure = paper_figure(replace(vote([]), notes=("a log named $x^$",)))
    figure.savefig(tmp_path / "votes.png")
    assert texts(figure.axes[0]) == ["no candidates"]
    assert "a log named" in figure.texts[0].get_text()


def test_the_settings_are_flags_and_a_logs_silent_vehicles_count(tmp_path, capsys):
    log, picture = tmp_path / "log.csv", tmp_path / "votes.png"
    write_log(passes_by(BUILDING), log)
    flags = ["--method", "paper", "--arena-radius", str(ARENA), "--k-sub", "4", "--json"]
    assert main(["estimate", str(log), *flags, "--plot", str(picture)]) == 0
    report = json.loads(capsys.readouterr().out)
    counts = report["paper"]["length_histogram"]["counts"]
    assert sum(counts) / len(counts) == pytest.approx(4, abs=0.05)
    assert (report["paper"]["vehicles"], report["shapes"][0]["status"]) == (200, "complete")
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_the_benchmark_rewrites_only_its_part_of_the_page(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(str(Path(__file__).parents[2] / "benchmarks"))
    import paper as benchmark

    building = next(each for each in benchmark.EXPERIMENTS if each.scenario == "building")
    small = replace(building, vehicles=80)
    faulty = replace(small, title="Faulty", vehicles=4, cut_chance=1e-3, slope_error=1e-4)
    page = tmp_path / "page.md"
    page.write_text(f"before\n{benchmark.BEGIN}\nstale\n{benchmark.END}\nafter\n")
    monkeypatch.setattr(benchmark, "EXPERIMENTS", (small, faulty))
    monkeypatch.setattr("sys.argv", ["paper.py", "--seeds", "1", "--page", str(page)])
    benchmark.main()

    lines = page.read_text("utf-8").splitlines()
    assert (lines[0], lines[-1], "stale" in lines) == ("before", "after", False)
    row = next(line for line in lines if line.startswith("| 20 m ×2 |"))
    printed, voted, _ = row.split(" | ")[1:]
    assert printed == "19.82 (−0.92%) ×1.80"
    assert float(voted.split()[0]) == pytest.approx(20, abs=0.05)
    assert "### Faulty" in lines
