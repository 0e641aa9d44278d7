"""The largest error in rad over 10 s of 1 degree of coning, sampled at 1 kHz."""

from functools import partial

from reporting import figures, header

import runge_attitude as ra
from runge_attitude.checks.arrays import Floats
from runge_attitude.maths import quaternion
from runge_attitude.simulation import Coning, Tumbling, simulate
from runge_attitude.strapdown.classical import integrate_classically

FREQUENCIES_HZ = (10, 50, 100, 200, 300)
SHAPES = (("polynomial", 8, 0), ("efh", 8, 8), ("bac", 8, 8), ("bac", 16, 16), ("bac", 8, 32))
INSIDE = slice(32, -32)  # without the windows that have too little to borrow


def largest_drift(attitudes: Floats, truth: Floats) -> float:
    turned = [quaternion.multiply(quaternion.conjugate(q[0]), q) for q in (attitudes, truth)]
    return float(quaternion.angle_between(*turned).max())


def main() -> None:
    runs = [
        simulate(Coning(hz), duration_s=10.064, gyro_model="increment") for hz in FREQUENCIES_HZ
    ]
    methods = {
        "one sample": integrate_classically,
        "1/12 coning term": partial(integrate_classically, coning=True),
    }
    for method, window, borrow in SHAPES:
        shape = {"method": method, "window": window, "borrow": borrow, "gyro_model": "increment"}
        methods[f"`{method}` {window}/{borrow}"] = partial(ra.integrate, rate_hz=1000, **shape)
    header("coning at", *(f"{hz} Hz" for hz in FREQUENCIES_HZ))
    for name, run in methods.items():
        figures(name, (largest_drift(run(r.gyro)[INSIDE], r.truth[INSIDE]) for r in runs), ".1e")
    header("tumbling, every sample", "largest error")
    for model in ("mean_rate", "increment", "instant_rate"):
        made = simulate(Tumbling(), gyro_model=model)
        figures(model, [largest_drift(ra.integrate(made.gyro, 1000, gyro_model=model), made.truth)])


if __name__ == "__main__":
    main()
