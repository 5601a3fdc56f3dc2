import numpy as np

from gmcrt import Model, Settings, _kernel
from gmcrt.problem import build_problem
from support.kernel import kernel_for, run_batches


def rungs(**model):
    inputs = build_problem(Model(temperature=1e4, **model), Settings()).inputs
    return inputs.jump_tables[: _kernel.RUNGS, 0]


def test_more_room_never_gives_a_narrower_window():
    widths = rungs(tau0=1e8)
    assert widths[0] == 0 and np.all(np.diff(widths) >= 0) and widths[-1] > 10


def test_absorption_and_flow_shorten_the_ladder():
    plain = rungs(tau0=1e8)[-1]
    assert rungs(tau0=1e8, tau_absorption=1)[-1] < 0.7 * plain
    assert rungs(tau0=1e8, w=300)[-1] < 0.3 * plain


def test_a_thin_cloud_is_run_exactly_as_without_jumps():
    model = {"temperature": 1e4, "tau0": 100}
    jumps, none = (
        run_batches(kernel_for(model, acceleration=mode, photon_list=True), 1, [(0, 200)])[0]
        for mode in ("jumps", "none")
    )
    np.testing.assert_array_equal(jumps[3], none[3])
    assert jumps[2]["steps"] == none[2]["steps"]
