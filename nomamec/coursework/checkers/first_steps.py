"""Checkers for the first plan, and for the energy of computing and of sending."""

import numpy as np

from ...algorithms.methods import solve
from ...model import units
from ...model.energy import local_energy
from ..judging import Answer, checker, close, numbers, random_scenario, require


@checker("cost-of-company", trials=5)
def interference_cost(function: Answer, rng: np.random.Generator) -> None:
    """``function(scenario)`` returns the weighted joules that the users spend together, minus those spent alone."""
    users = int(rng.integers(2, 5))
    scenario = random_scenario(rng, users, distances=rng.uniform(80, 160, users))  # near enough to offload
    answer = numbers(function(scenario), what="the extra energy")
    together = solve(scenario).energy
    extra = together - sum(solve(scenario.select([user])).energy for user in range(users))
    slack = 1e-5 * together
    require(answer >= -slack, "Interference never saves energy, so the answer cannot be negative. Check the signs.")
    require(
        close(answer, extra, rtol=0, atol=slack),
        "Solve once for everyone, and once for each user alone. Subtract the plans' `energy`, which has the weights.",
    )


@checker("affordable-task", trials=3)
def affordable_task(function: Answer, rng: np.random.Generator) -> None:
    """``function(scenario, budget)`` returns the largest task, in bits for each user, that costs ``budget`` joules.

    The answer lies between 10 kbit and 2 Mbit, and its energy must be within 0.1% of the budget.
    """
    scenario = random_scenario(rng, users=2)
    budget = solve(scenario.replace(task_bits=rng.uniform(1e5, 1.5e6))).energy
    bits = numbers(function(scenario, budget), what="the task size")
    require(1e4 <= bits <= 2e6, f"The answer lies between 1e4 and 2e6 bits for each user, but yours is {bits:.4g}.")
    spent = solve(scenario.replace(task_bits=bits)).energy
    require(close(spent, budget, rtol=1e-3), f"That task costs {spent:.5g} J, and the budget is {budget:.5g} J.")


@checker("unequal-cores")
def unequal_cores(function: Answer, rng: np.random.Generator) -> None:
    """``function(capacitances, cycles)`` returns the cycles to give each core, for the least energy by one deadline."""
    capacitances = 10 ** rng.uniform(-28.5, -27, rng.integers(2, 6))
    cycles = rng.uniform(1e8, 3e9)
    loads = numbers(function(capacitances, cycles), capacitances.shape, "the cycles of the cores")
    require(loads >= 0, "A core cannot run a negative number of cycles.")
    require(close(loads.sum(), cycles), f"The cores run {loads.sum():.6g} cycles, but the task has {cycles:.6g}.")
    slopes = capacitances * loads**2
    require(
        close(slopes, slopes.mean(), rtol=1e-3),
        f"Moving a cycle from core {slopes.argmax()} to core {slopes.argmin()} would save energy. "
        "At the optimum, one more cycle costs the same on every core.",
    )


@checker("clock-levels", trials=20)
def clock_levels(function: Answer, rng: np.random.Generator) -> None:
    """``function(levels, cycles, deadline)`` returns the seconds to run at each frequency, for the least energy.

    The levels are in Hz, positive and increasing. The fastest is fast enough, and an idle CPU costs nothing.
    """
    levels = np.cumsum(rng.uniform(2e8, 8e8, rng.integers(3, 7)))
    deadline = rng.uniform(0.1, 0.5)
    steady = rng.uniform(0.1, 1) * rng.choice(levels)  # often below the slowest level
    cycles = steady * deadline
    times = numbers(function(levels, cycles, deadline), levels.shape, "the times")
    require(times >= -1e-9 * deadline, "A time cannot be negative. Is the slowest level already too fast?")
    require(times.sum() <= deadline * (1 + 1e-6), f"That takes {times.sum():.6g} s, which misses the deadline.")
    require(close(times @ levels, cycles), f"That runs {times @ levels:.6g} cycles, but the task has {cycles:.6g}.")
    least = deadline * np.interp(steady, [0, *levels], [0, *levels**3])
    excess = times @ levels**3 / least - 1
    require(excess <= 1e-6, f"That finishes in time, but uses {100 * excess:.3g}% more energy than it needs to.")


@checker("link-budget")
def link_budget(function: Answer, rng: np.random.Generator) -> None:
    """``function(channel, noise_dbm_per_hz, bandwidth, rate)`` returns the least power for that rate, in dBm.

    ``channel`` holds one user's complex amplitude gains as measured, one for each antenna.
    """
    density, bandwidth = rng.uniform(-174, -164), rng.uniform(1e6, 2e7)
    channel, rate = 1e-6 * rng.normal(size=(rng.integers(1, 5), 2)) @ [1, 1j], rng.uniform(0.3, 4) * bandwidth
    dbm = numbers(function(channel, density, bandwidth, rate), what="the power")
    require(abs(dbm) < 300, f"{dbm:.4g} dBm is far out of range. Convert the noise to watts, and the answer to dBm.")
    snr = units.dbm_to_watts(dbm) * np.vdot(channel, channel).real / units.noise_power(density, bandwidth)
    carried = bandwidth * np.log2(1 + snr * np.array([1, 1e-3, 1e3]))
    right = np.isclose(carried, rate, rtol=1e-4)
    require(~right[1:], "That is 30 dB out. A dBm is measured from a milliwatt, not from a watt.")
    hint = "The gain adds the squared moduli over the antennas, and the noise fills the whole band."
    require(right[0], f"That power carries {carried[0]:.5g} bit/s, not {rate:.5g}. {hint}")


@checker("limited-split", trials=20)
def limited_split(function: Answer, rng: np.random.Generator) -> None:
    """``function(scenario)`` returns the bits that a lone user should offload, within limits that can be met."""
    free = random_scenario(rng, users=1, distances=rng.uniform(100, 450))
    task, duration, gain = free.task_bits[0], free.offload_duration, free.gains[0]

    def power(bits: float) -> float:
        return float((2 ** (bits / (free.bandwidth * duration)) - 1) / gain)

    def energy(bits: float) -> float:
        return float(local_energy(free, bits)[0] + duration * power(bits))

    low, high = max(0.0, rng.uniform(-0.5, 0.5) * task), rng.uniform(0.5, 1.1) * task
    if rng.random() < 0.5:
        low, high = low / 3, high / 3  # a weak radio
    frequency = free.cycles_per_bit[0] * (task - low) / free.block_duration * (1 if low else 2)
    scenario = free.replace(max_power=power(high), max_cpu_frequency=frequency)

    bits, slack = float(numbers(function(scenario), what="the offloaded bits")), 1e-6 * task
    require(-slack <= bits <= task + slack, f"Offload between 0 and {task:.6g} bits, not {bits:.6g}.")
    require(bits >= low - slack, "The CPU is too slow to finish the bits that you keep.")
    require(bits <= high + slack, "The radio is too weak to send that many bits.")
    # The energy is convex, so a split that beats its two neighbours is optimal.
    for step, word in ((-1e-3 * task, "fewer"), (1e-3 * task, "more")):
        neighbour = bits + step
        better = low <= neighbour <= min(high, task) and energy(neighbour) < energy(bits)
        require(not better, f"Offloading {word} bits is allowed, and would cost less.")


@checker("deadline-speeds", trials=20)
def deadline_speeds(function: Answer, rng: np.random.Generator) -> None:
    """``function(cycles, deadlines)`` returns the cheapest CPU frequencies for tasks that run one after another."""
    tasks = int(rng.integers(1, 7))
    cycles, deadlines = rng.uniform(1e8, 1e9, tasks), rng.uniform(0.05, 0.5, tasks).cumsum()
    speeds = numbers(function(cycles, deadlines), (tasks,), "the frequencies")
    require(speeds > 0, "Every frequency must be positive.")
    slack = 1 - (cycles / speeds).cumsum() / deadlines
    require(slack > -1e-6, f"Task {slack.argmin()} is late. It cannot start until the earlier ones are done.")
    change = np.append(speeds[1:], 0) / speeds - 1
    require(change < 1e-4, "The CPU speeds up. Running the earlier task faster and the later one slower costs less.")
    require((change > -1e-4) | (slack < 1e-4), "The CPU slows down or stops after a task that finished early.")


@checker("changing-channel", trials=20)
def changing_channel(function: Answer, rng: np.random.Generator) -> None:
    """``function(gains, nats)`` returns the powers of least sum for which the ln(1 + gain * power) add up to nats."""
    slots = int(rng.integers(1, 8))
    gains, nats = 10 ** rng.uniform(-1, 1, slots), rng.uniform(0.5, 6)
    powers = numbers(function(gains, nats), (slots,), "the powers")
    require(powers > -1e-9, "A power is negative. A slot that is too weak should get none.")
    require(
        close(np.log1p(gains * powers).sum(), nats, rtol=1e-5), "The slots do not deliver exactly the nats required."
    )
    slopes = gains / (1 + gains * powers)
    require(
        (powers < 1e-7) | (slopes > slopes.max() * (1 - 1e-4)),
        f"One more watt adds more rate in slot {slopes.argmax()} than in another slot that you use.",
    )
