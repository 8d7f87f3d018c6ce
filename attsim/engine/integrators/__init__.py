"""A file per family of integrators, in `kernel_language`. `methods` is their registry.

The contract, for any state vector:

- `step(m)` goes from `m.clock.t` and `m.state.y` to a `t_next` no later than `limit`, and leaves
  the state there in `y_next`. It returns RUNNING, RETAKE or a failure.
- `interpolate(m, t, y)` gives a state inside that step, and leaves the solution alone.
- A fixed-step method needs only `advance(m, h, result)`; `fixed_step` makes both from it.

The equations are smooth during a step. `slope` gives them, and `m.method.work` is scratch.
Only the Taylor method runs in packs, so its kernels are compiled under a mask too.
"""
