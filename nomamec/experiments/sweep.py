"""Sweep one field of a scenario over many draws and methods."""

import os
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from functools import partial
from itertools import islice, product
from typing import Any

import numpy as np

from ..model.presets import PRESETS
from ..model.scenario import Scenario
from .sweeping.checkpoint import PRESET_VALUES, Checkpoint, Key
from .sweeping.design import Design, label_values, whole_number
from .sweeping.digest import digest
from .sweeping.result import SweepResult
from .sweeping.trial import Methods, Outcome, Solver, attempt, label_methods
from .sweeping.workers import run_tasks

DEFAULT_DRAWS = 100
MAX_ROWS = 2_000_000
MAX_JOBS = 1024


def sweep(
    field: str,
    values: Iterable[Any] | Mapping[Any, Any],
    methods: Methods,
    *,
    draws: int | None = None,
    seed: int = 0,
    scenarios: Iterable[Scenario] | None = None,
    jobs: int = 1,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = True,
    verify: bool = False,
    **scenario_settings: Any,
) -> SweepResult:
    """Solve the same draws with every method, at every value of one field. A sweep has at most 2,000,000 rows.

    Draw ``i`` at value ``x`` is ``draw_scenario(seed=[seed, i], **scenario_settings, **{field: x})``, so the result
    does not depend on the workers. Unless they are given, ``offload_duration`` stays in proportion to
    ``block_duration``, and ``noise_power`` to ``bandwidth``. A draw that fails or is infeasible keeps its row,
    with the reason, and the sweep ends with a warning that counts them.

    Args:
        field: Any field of :class:`Scenario` or argument of :func:`draw_scenario`, such as ``"users"``.
        values: Its values, or a mapping from labels to them.
        methods: Names that :func:`solve` knows, functions from a scenario to a plan, or a mapping from labels to
            either. A function that uses random numbers must seed them itself.
        draws: How many. By default 100, or all of ``scenarios``.
        seed: Chooses the random draws.
        scenarios: Your own scenarios, in place of random draws. Then ``users`` and ``antennas`` keep the first so
            many of each.
        jobs: How many processes to use; -1 for one per core.
        client: A ``dask.distributed.Client``, to use its cluster instead. Its workers need nomamec installed.
        checkpoint: A file that keeps finished work, so that the same call resumes after an interrupt or a kill.
            You may add draws, values and methods, and failed draws are tried again. A changed setting is refused.
            So is a change to a function of yours, or to the variables and functions of its own module that it
            uses; changes to classes, other modules and files are not seen. Rows that another version of nomamec
            or Python made are kept, with a warning.
        progress: Whether to show a progress bar.
        verify: Whether to replay each plan with :func:`verify`, and count those that do not pass as failed.
        **scenario_settings: Fields that all draws share, such as ``preset="calibrated"`` or ``binary=True``.

    >>> result = sweep("task_bits", [2e5, 6e5], ["exact", "tdma"], draws=10, preset="calibrated", progress=False)
    >>> len(result.rows), len(result.summary())
    (40, 4)
    >>> result.energies("exact").mean(axis=1) < result.energies("tdma").mean(axis=1)
    array([ True,  True])
    """
    from tqdm import tqdm

    labelled, solvers = label_values(values), label_methods(methods)
    own = _own_scenarios(scenarios)
    draws = _count_draws(draws, own, len(labelled) * len(solvers))
    seed = whole_number("seed", seed, least=0)
    random = own is None and field != "seed"
    design = Design(field, scenario_settings | ({"seed": seed} if random or seed else {}))
    design.check(own_scenarios=own is not None)
    check_workers(jobs, client)
    rebuild = partial(_scenario, design, labelled, own, draws)
    for x in labelled:
        rebuild(x, 0)  # bad settings are refused before any work is done

    store, done = None, dict[Key, Outcome]()
    if checkpoint is not None:
        # A preset can be edited under the same name. When presets are swept, all of them count.
        preset = PRESETS if field == "preset" else PRESETS[scenario_settings.get("preset", "paper")]
        shared = {"field": field, "scenarios": own, "verify": bool(verify), PRESET_VALUES: preset}
        store = Checkpoint(checkpoint, design.settings | shared, labelled, solvers)
        done = store.resume()

    # Draw by draw, so that quick and slow values are mixed evenly in the workers' batches.
    tasks = [
        (x, labelled[x], draw, own[draw] if own else None, missing)
        for draw, x in product(range(draws), labelled)
        if (missing := [label for label in solvers if (x, draw, label) not in done])
    ]
    total = draws * len(labelled)
    with (
        tqdm(desc=field, total=total, initial=total - len(tasks), unit="draw", disable=not progress) as bar,
        closing(run_tasks(partial(_solve_draw, design, solvers, verify), tasks, jobs, client)) as finished,
    ):
        for x, draw, outcomes in finished if tasks else ():
            if store:
                store.record(x, draw, outcomes)
            done.update({(x, draw, label): outcome for label, outcome in outcomes.items()})
            bar.update()

    rows = [
        {"x": x, "method": label, "draw": draw, **done[x, draw, label]._asdict()}
        for x, label, draw in product(labelled, solvers, range(draws))
    ]
    result = SweepResult(field, _describe(design.settings, own), rows, _rebuild=rebuild)
    if problems := result.problems():
        warnings.warn("\n".join(["some draws gave no plan, and are not in the means:", *problems]), stacklevel=2)
    return result


def _solve_draw(
    design: Design,
    solvers: dict[str, Solver],
    verified: bool,
    x: Any,
    value: Any,
    draw: int,
    own: Scenario | None,
    labels: list[str],
) -> tuple[Any, int, dict[str, Outcome]]:
    scenario = design.scenario(value, draw, own)
    return x, draw, {label: attempt(solvers[label], scenario, verified) for label in labels}


def _scenario(
    design: Design, values: dict[Any, Any], own: Sequence[Scenario] | None, draws: int, x: Any, draw: int
) -> Scenario:
    x = tuple(x) if isinstance(x, list | np.ndarray) else x
    if x not in values:
        raise ValueError(f"x must be one of the sweep's values, not {x!r:.60}")
    if whole_number("draw", draw, least=0) >= draws:
        raise ValueError(f"draw must be below {draws}, not {draw}")
    return design.scenario(values[x], draw, own[draw] if own else None)


def _own_scenarios(scenarios: Any) -> list[Scenario] | None:
    if scenarios is None:
        return None
    own = list(islice(scenarios, MAX_ROWS + 1)) if np.iterable(scenarios) else [scenarios]
    if not own:
        raise ValueError("scenarios is empty")
    for draw, scenario in enumerate(own):
        if not isinstance(scenario, Scenario):
            raise ValueError(
                f"scenarios must hold Scenario objects, but number {draw} is of type {type(scenario).__name__}: "
                "for a stack of channels, pass [scenario.replace(channels=h) for h in stack]"
            )
    return own


def _count_draws(draws: int | None, own: list[Scenario] | None, rows_per_draw: int) -> int:
    if draws is None:
        draws = len(own) if own else DEFAULT_DRAWS
    draws = whole_number("draws", draws, least=1)
    if own and draws > len(own):
        raise ValueError(f"draws is {draws}, but there are only {len(own)} scenarios")
    if draws * rows_per_draw > MAX_ROWS:
        raise ValueError(f"values x methods x draws is {draws * rows_per_draw:,} rows, and the limit is {MAX_ROWS:,}")
    return draws


def check_workers(jobs: int, client: Any = None) -> None:
    """Refuse a number of processes, or a cluster, that cannot be used."""
    if isinstance(jobs, bool) or not isinstance(jobs, int | np.integer) or not (jobs == -1 or 1 <= jobs <= MAX_JOBS):
        raise ValueError(f"jobs must be a whole number from 1 to {MAX_JOBS}, or -1 for every core, not {jobs!r:.60}")
    if client is None:
        return
    distributed = sys.modules.get("distributed")  # whoever has a client has imported it
    if distributed is None or not isinstance(client, distributed.Client):
        raise ValueError(f"client must be a dask.distributed.Client (the extra 'dask'), not {type(client).__name__}")
    if client.status != "running":
        raise ValueError(f"client is {client.status}, not running")
    if jobs != 1:
        raise ValueError("give jobs or client, not both: the cluster decides how many workers there are")


def _describe(settings: dict[str, Any], own: list[Scenario] | None) -> str:
    def text(value: Any) -> str:
        return repr(np.asarray(value).tolist()) if np.size(value) <= 32 else f"<array {digest(value)}>"

    source = [f"scenarios=<{len(own)} scenarios {digest(own)}>"] if own else []
    return ", ".join(source + [f"{name}={text(settings[name])}" for name in sorted(settings)])
