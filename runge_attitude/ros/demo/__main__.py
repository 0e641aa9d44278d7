"""What demo.launch.py does, for a machine without ros2 launch."""

import os
import signal
import subprocess
import sys


def main() -> int:
    """Run the node, the simulated IMU and the monitor as three processes, on this machine only."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(20 + os.getpid() % 80)
    print("Simulating 10 s of coning, 1 degree at 50 Hz, sampled at 1 kHz.", flush=True)
    children = [_start("demo.monitor")]
    try:
        children.append(_start("node", aiding="none", input_reliability="reliable"))
        children.append(_start("demo.simulated_imu", subscribers=2))
        return children[0].wait()
    except KeyboardInterrupt:
        return 130
    finally:
        for child in children:
            child.send_signal(signal.SIGINT)
            try:
                child.wait(10)
            except subprocess.TimeoutExpired:
                child.kill()


def _start(module: str, **values: object) -> subprocess.Popen[bytes]:
    flags = [word for name, value in values.items() for word in ("-p", f"{name}:={value}")]
    # That the IMU starts late and then ends is no news here.
    flags += ["--log-level", "fatal"]
    command = [sys.executable, "-m", f"runge_attitude.ros.{module}", "--ros-args", *flags]
    return subprocess.Popen(command)


if __name__ == "__main__":
    sys.exit(main())
