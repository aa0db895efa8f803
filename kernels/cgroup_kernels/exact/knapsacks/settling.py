"""Most of a knapsack's pieces are so good or so bad that they need no row in the table.

Charge any *rate* for a bucket. No choice gains more than the *ceiling*: the charge for all buckets, plus the profits of
the pieces that gain more than their charge. To leave out a piece with a profit, or take one with a loss, is to fall
that far below the ceiling. So all the choices that fall short by at most some *slack* agree on the pieces that have
more at stake.
"""

from ...compiling import Records, step
from .pieces import Piece

NEAR = 0.02  # The best rate is seldom further than this share from the last.
MOST_TRIES = 24


@step
def sum_profitable(pieces: Records[Piece], rate: float) -> tuple[int, int]:
    gain = weight = 0
    for at in range(len(pieces)):
        is_profitable = pieces[at].gain > rate * pieces[at].weight
        gain += pieces[at].gain * is_profitable
        weight += pieces[at].weight * is_profitable
    return gain, weight


@step
def lowest_ceiling(pieces: Records[Piece], room: int, rate: float) -> tuple[float, float]:
    """From a guess at the rate, the best one and its ceiling. The pieces must not all fit.

    The ceiling is convex in the rate. Each try gives a tangent, and the next is where the last two on either side meet.
    """
    (much_gain, much_weight), little_gain, little_weight = sum_profitable(pieces, 0.0), 0, 0
    for tries in range(MOST_TRIES):
        gain, weight = sum_profitable(pieces, rate)
        if tries == MOST_TRIES - 1 or (tries > 1 and weight in (little_weight, much_weight)):
            break
        if weight > room:
            much_gain, much_weight = gain, weight
        else:
            little_gain, little_weight = gain, weight
        nearby = rate * (1 + NEAR if weight > room else 1 - NEAR)
        rate = (much_gain - little_gain) / (much_weight - little_weight) if tries else nearby
    return rate, gain + rate * (room - weight)


@step
def settle_pieces(pieces: Records[Piece], room: int, rate: float, slack: float) -> tuple[int, int, int]:
    """Take or leave the pieces with more at stake than the slack, and list the others as open.

    Returns the room that is left, the gain so far, and the weight of the open pieces.
    """
    gain = weight = 0
    for piece in pieces:
        profit = piece.gain - rate * piece.weight
        piece.is_taken, piece.is_open = profit > slack, (abs(profit) <= slack) & (piece.gain > 0)
        room, gain = room - piece.weight * piece.is_taken, gain + piece.gain * piece.is_taken
        weight += piece.weight * piece.is_open
    return room, gain, weight
