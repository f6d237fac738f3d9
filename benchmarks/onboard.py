"""The onboard node as a drive goes on: the cost of an update, memory, and the error of placing.

    python benchmarks/onboard.py [--metres 30]

The robot of `room` runs errands ten times that far, on a live graph. The stretches that are
measured are played in real time, and the rest faster.
"""

import argparse
import json
import os
import subprocess
import time
from collections import deque
from dataclasses import replace
from pathlib import Path

import rclpy
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String

from shape_estimation.io.reports import parse_report
from shape_estimation.nodes.launching.plan import NodePlan
from shape_estimation.nodes.launching.processes import private_domain, start_process, stop_process
from shape_estimation.nodes.qos import LATCHED, LOSSLESS
from shape_estimation.simulation.room.messages import messages_of
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.routes.options import Errands
from shape_estimation.simulation.scenario import load_any_scenario
from shape_estimation.simulation.trials.scoring import placement_errors

STOPS, MEASURED = 20, (2, 4, 10, 20)  # at each stop, the node catches up
REAL_TIME = 15.0  # seconds before a measured stop


def usage(pid: int) -> tuple[float, float]:
    """A process's processor seconds, and its resident MiB."""
    cells = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    seconds = (int(cells[11]) + int(cells[12])) / os.sysconf("SC_CLK_TCK")
    return seconds, int(cells[21]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def child_of(pid: int) -> int:
    """The node's estimator."""
    return int(subprocess.check_output(["pgrep", "-P", str(pid)]).split()[0])


def run(metres: float) -> None:
    """Print a row after a tenth of the drive, and at some later stops."""
    room = load_any_scenario("room")
    room = replace(room, robots=[replace(room.robots[0], route=Errands(10 * metres, speed=0.5))])
    (robot,), node, heard = simulate_room(room), rclpy.create_node("robot"), {}
    out = {
        n: node.create_publisher(k, n, LOSSLESS)
        for n, k in (("odom", Odometry), ("scan", LaserScan))
    }
    durations: dict[int, float] = {}

    def take_status(message: String) -> None:
        heard["status"] = status = json.loads(message.data)
        durations[status["updates"]] = status["update_seconds"]

    node.create_subscription(String, "onboard/status", take_status, LATCHED)
    node.create_subscription(
        String, "onboard/report", lambda m: heard.update(report=m.data), LATCHED
    )

    def status_when(condition):
        while "status" not in heard or not condition(heard["status"]):
            rclpy.spin_once(node, timeout_sec=0.02)
        return heard["status"]

    messages, sent = deque(messages_of(robot.log)), 0

    def play(until: float, paced: bool) -> dict:
        """The status once the node has estimated the drive so far."""
        nonlocal sent
        ahead = time.monotonic() - messages[0][0]
        while messages and messages[0][0] <= until:
            now, topic, message = messages.popleft()
            time.sleep(max(now + ahead - time.monotonic(), 0) if paced else 0)
            if paced:
                rclpy.spin_once(node, timeout_sec=0.001)
            elif sent % 2000 == 0:
                status_when(lambda s, n=sent: s["poses"] + s["ranges"] == n)
            out[topic].publish(message)
            sent += 1
        return status_when(lambda s: s["poses"] + s["ranges"] == sent and s["settled"])

    settings = {"mountings": room.robots[0].mountings, "stamps": "header"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = start_process(NodePlan("onboard_node", settings).command(), **quiet)
    try:
        status_when(
            lambda s: s["settled"] and all(p.get_subscription_count() for p in out.values())
        )
        worker, (start, end) = child_of(process.pid), robot.track.time[[0, -1]]
        for stop in range(1, STOPS + 1):
            now, is_measured = start + (end - start) * stop / STOPS, stop in MEASURED
            first = play(now - is_measured * REAL_TIME, paced=False)["updates"]
            if not is_measured:
                continue
            before, last = usage(worker)[0], play(now, paced=True)["updates"]
            time.sleep(0.2)
            rclpy.spin_once(node, timeout_sec=0.1)
            seconds, memory = usage(worker)
            errors = placement_errors(room, robot, parse_report(heard["report"]), now)
            # At worst a view just misses one update, and waits for that and the next.
            waits = [durations[k] + durations[k + 1] for k in range(first + 1, last)]
            print(
                f"| {10 * metres * stop / STOPS:.0f} m "
                f"| {(seconds - before) / (last - first):.2f} s | {max(waits):.1f} s "
                f"| {usage(process.pid)[1]:.0f} MiB | {memory:.0f} MiB "
                f"| {len(errors)} of {len(room.objects)} | {100 * max(errors, default=0):.1f} cm |",
                flush=True,
            )
        share = usage(process.pid)[0] / (end - start)
        print(f"\nThe node itself took {share:.1%} of a core for the time driven.")
    finally:
        stop_process(process)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--metres", type=float, default=30.0)
    metres = parser.parse_args().metres
    print("| Driven | An update | Longest wait | Node | Estimator | Complete | Worst error |")
    print("| --- " * 7 + "|")
    with private_domain() as environment:
        os.environ.update(environment)
        rclpy.init(args=[])
        run(metres)


if __name__ == "__main__":
    main()
