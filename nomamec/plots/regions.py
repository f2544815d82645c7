"""The capacity region of two or three users. Axes are in Mbit/s, so divide rates by ``MEGA`` to draw on them."""

from itertools import combinations, permutations

import numpy as np
from matplotlib.axes import Axes
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from numpy.typing import ArrayLike

from ..model.arrays import Floats
from ..model.capacity import sic_rates
from ..model.scenario import Scenario
from .style import COLORS, ROLE_COLORS

MEGA = 1e6
MAX_USERS = 7


def corners(scenario: Scenario, powers: ArrayLike) -> dict[tuple[int, ...], Floats]:
    """The vertices of the dominant face: the rates in bit/s of every decoding order, for at most seven users.

    >>> from nomamec import example_scenario
    >>> list(corners(example_scenario().select([0, 1]), [5, 5]))
    [(0, 1), (1, 0)]
    """
    if scenario.users > MAX_USERS:
        raise ValueError(f"scenario has {scenario.users} users, but vertices are listed for at most {MAX_USERS}")
    return {order: sic_rates(scenario, powers, order) for order in permutations(range(scenario.users))}


def plot_region(
    axes: Axes,
    scenario: Scenario,
    powers: ArrayLike,
    *,
    color: str = ROLE_COLORS["neutral"],
    label_corners: bool = True,
) -> None:
    """Draw the pentagon of two users, with each vertex of its dominant face named by its decoding order.

    >>> from matplotlib.figure import Figure
    >>> from nomamec import example_scenario
    >>> plot_region(Figure().subplots(), example_scenario().select([0, 1]), [20, 60])
    """
    _require_users(scenario, 2)
    outline = np.array([sic_rates(scenario, powers, order) for order in [(), (0,), (1, 0), (0, 1), (1,), ()]]) / MEGA
    axes.fill(*outline.T, color=color, alpha=0.08, linewidth=0)
    axes.plot(*outline.T, color=color, marker="o", markevery=[2, 3])
    if label_corners:
        axes.annotate(_label((1, 0)), outline[2], xytext=(6, -4), textcoords="offset points", va="top")
        axes.annotate(_label((0, 1)), outline[3], xytext=(0, 7), textcoords="offset points", ha="center")
    axes.set(xlabel="Rate of user 0 (Mbit/s)", ylabel="Rate of user 1 (Mbit/s)", aspect="equal")
    width, height = outline.max(axis=0)
    if width > 0 and height > 0:
        axes.set(xlim=(0, 1.35 * width), ylim=(0, 1.2 * height))


def plot_polymatroid(axes: Axes3D, scenario: Scenario, powers: ArrayLike, *, label_corners: bool = True) -> None:
    """Draw the region of three users: one face for each set of users, and six vertices named by decoding order.

    Whatever is drawn on the axes afterwards appears in front of the faces.

    >>> from matplotlib.figure import Figure
    >>> from nomamec import example_scenario
    >>> plot_polymatroid(Figure().add_subplot(projection="3d"), example_scenario(), [20, 60, 150])
    """
    _require_users(scenario, 3)
    sets = [users for size in (1, 2, 3) for users in combinations(range(3), size)]
    faces = [face(scenario, powers, users) / MEGA for users in sets]
    fills = [(COLORS[users[0]], 0.3) if len(users) == 1 else ("0.5", 0.15) for users in sets[:-1]]
    fills.append((ROLE_COLORS["optimum"], 0.3))
    axes.computed_zorder = False
    axes.add_collection3d(Poly3DCollection(faces, facecolors=fills, edgecolors="0.25", linewidths=1, zorder=1))
    points = {order: rates / MEGA for order, rates in corners(scenario, powers).items()}
    axes.plot(*np.transpose(list(points.values())), "o", color=ROLE_COLORS["neutral"])
    reach = np.vstack(faces).max(axis=0)
    reach[reach == 0] = 1
    if label_corners:
        for order, point in points.items():
            # Outwards from the hexagon, by place in the order: this also separates vertices that nearly coincide.
            outwards = np.argsort(order) - 1
            side = "left" if outwards[1] > outwards[0] else "right"
            across, up = ("center", "bottom") if outwards[2] > 0 else (side, "top")
            axes.text(*point + 0.035 * reach * outwards, _label(order), ha=across, va=up, fontsize=10)
    axes.set(xlim=(0, reach[0]), ylim=(0, reach[1]), zlim=(0, reach[2]))
    axes.set(xlabel="User 0 (Mbit/s)", ylabel="User 1 (Mbit/s)", zlabel="User 2 (Mbit/s)")
    axes.locator_params(nbins=4)
    axes.view_init(elev=27, azim=45)
    axes.set_box_aspect((1, 1, 1), zoom=0.88)


def face(scenario: Scenario, powers: ArrayLike, users: tuple[int, ...]) -> Floats:
    """For three users, the vertices at which the constraint of ``users`` is tight, in order round the face, in bit/s.

    >>> from nomamec import example_scenario
    >>> face(example_scenario(), [20, 60, 150], (0, 1, 2)).shape
    (6, 3)
    """
    _require_users(scenario, 3)
    others = [user for user in range(3) if user not in users]
    # The set is decoded last. Neighbours in each list differ by one swap or by one user falling silent.
    if len(users) == 1:
        (a,), (b, c) = users, others
        orders: list[tuple[int, ...]] = [(a,), (b, a), (c, b, a), (b, c, a), (c, a)]
    elif len(users) == 2:
        (a, b), (c,) = users, others
        orders = [(a, b), (b, a), (c, b, a), (c, a, b)]
    else:
        orders = [(0, 1, 2), (1, 0, 2), (1, 2, 0), (2, 1, 0), (2, 0, 1), (0, 2, 1)]
    return np.array([sic_rates(scenario, powers, order) for order in orders])


def _label(order: tuple[int, ...]) -> str:
    return "→".join(map(str, order))


def _require_users(scenario: Scenario, users: int) -> None:
    if scenario.users != users:
        raise ValueError(f"scenario must have {users} users for this picture, not {scenario.users}: use select()")
