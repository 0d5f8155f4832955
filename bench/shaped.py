#!/usr/bin/python3
"""catenet as sender beside Linux as sender, on one shaped path: 100 Mbit/s, 20 ms each way.

The guest's kernel sends with `iperf3`, and catenet with `iperf3 -R`. Each pair runs at the same
time, with the same seed, through gateways of their own in a network namespace with no way out.
"""
import argparse
import json
import statistics
import subprocess
import time

import lab


def start(catenet: str, port: int, path: list[str], iperf: list[str]) -> subprocess.Popen[str]:
    return subprocess.Popen([catenet, "run", "--host-loopback", "--drain-timeout=0", *path, "--",
                             "iperf3", "--json", "-c", "10.0.2.2", "-p", str(port), *iperf],
                            stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def race(catenet: str, cc: str, loss: str, seed: int, seconds: int) -> list[float]:
    """Mbit/s received from Linux, and from catenet."""
    ports = [5200 + 2 * seed, 5201 + 2 * seed]
    path = ["--rate=100mbit", "--delay=20ms", f"--loss={loss}", f"--seed={seed}", f"--cc={cc}"]
    running = [subprocess.Popen(["iperf3", "-s", "-B", "127.0.0.1", "-p", str(port)], text=True,
                                stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
               for port in ports]
    try:
        time.sleep(0.3)
        running += [start(catenet, ports[0], path, ["-t", str(seconds), "-C", cc]),
                    start(catenet, ports[1], path, ["-t", str(seconds), "-R"])]
        results = [json.loads(client.communicate(timeout=seconds + 30)[0])
                   for client in running[len(ports):]]
        return [result["end"]["sum_received"]["bits_per_second"] / 1e6 for result in results]
    finally:
        for process in running:
            process.kill()
            process.wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("catenet")
    parser.add_argument("--seconds", type=int, default=15)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    lab.enter()
    lab.print_heading("Sender", "Loss", "Linux, Mbit/s", "catenet, Mbit/s", "Ratio")
    for cc in ("cubic", "bbr"):
        for loss in ("0%", "0.1%", "1%"):
            rounds = [race(arguments.catenet, cc, loss, seed, arguments.seconds)
                      for seed in range(1, arguments.rounds + 1)]
            linux, ours = (statistics.mean(column) for column in zip(*rounds))
            lab.print_row(cc.upper(), loss, f"{linux:.1f}", f"{ours:.1f}", f"{ours / linux:.2f}")


if __name__ == "__main__":
    main()
